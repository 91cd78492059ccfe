import { z } from 'zod';
import type { Texts } from '../../text/batch/batch';
import { rowStep } from '../kernel-step';
import { reads, writes } from '../options';

export const readability = rowStep({
  summary: 'Scores how easy English text is to read (Flesch Reading Ease)',
  options: z.strictObject({ column: reads('text'), as: writes('readability_score') }),
  cost: 5,
  content: 'drops',
  columns: ({ column, as }) => ({ reads: [{ name: column, kind: 'text' }], writes: [{ name: as, kind: 'double' }] }),
  async open() {
    const { Flesch } = await import('../../text/readability/flesch');
    const flesch = new Flesch();
    return ([texts]) => [{ kind: 'double', count: texts.count, valid: null, values: flesch.score(texts as Texts) }];
  },
});
