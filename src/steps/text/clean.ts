import { z } from 'zod';
import type { Texts } from '../../text/batch/batch';
import { rowStep } from '../kernel-step';
import { reads, writes } from '../options';

export const clean = rowStep({
  summary: 'Lower-cases text, drops punctuation, and puts <URL>, <NUM> and <EMOJI> in place of those',
  options: z.strictObject({ column: reads('text'), as: writes('clean_text') }),
  cost: 4,
  columns: ({ column, as }) => ({ reads: [{ name: column, kind: 'text' }], writes: [{ name: as, kind: 'text' }] }),
  async open() {
    const { Cleaner } = await import('../../text/tokens/cleaner');
    const cleaner = new Cleaner();
    return ([texts]) => [cleaner.clean(texts as Texts)];
  },
});
