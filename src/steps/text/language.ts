import { z } from 'zod';
import type { Texts } from '../../text/batch/batch';
import { rowStep } from '../kernel-step';
import { reads, writes } from '../options';

export const language = rowStep({
  summary: 'Names the language of a text by its ISO 639-1 code',
  options: z.strictObject({ column: reads('text'), as: writes('language') }),
  cost: 50,
  content: 'drops',
  columns: ({ column, as }) => ({ reads: [{ name: column, kind: 'text' }], writes: [{ name: as, kind: 'text' }] }),
  async open() {
    const { languageDetector } = await import('../../text/language-detector');
    const detect = languageDetector();
    return ([texts]) => [detect(texts as Texts)];
  },
});
