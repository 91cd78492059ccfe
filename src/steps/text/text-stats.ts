import { z } from 'zod';
import { reserve, type Texts } from '../../text/batch/batch';
import { textStats as measurer } from '../../text/tokens/text-stats';
import { rowStep } from '../kernel-step';
import { reads, renames } from '../options';

const OUTPUTS = ['text_length', 'word_count', 'keyword_density', 'empty_text_flag'] as const;

export const textStats = rowStep({
  summary: 'Counts the characters and words of a text',
  options: z.strictObject({ column: reads('text'), as: renames(OUTPUTS) }),
  cost: 0.3,
  content: 'drops',
  columns: (options) => ({
    reads: [{ name: options.column, kind: 'text' }],
    writes: OUTPUTS.map((name) => ({
      name: options.as?.[name] ?? name,
      kind: name === 'keyword_density' ? 'double' : 'int',
    })),
  }),
  open() {
    const measure = measurer();
    let densities = new Float64Array(0);
    let flags = new Int32Array(0);
    return ([texts]) => {
      const { count } = texts;
      const { lengths, words } = measure(texts as Texts);
      densities = reserve(densities, count);
      flags = reserve(flags, count);
      for (let row = 0; row < count; row++) {
        densities[row] = lengths[row] === 0 ? 0 : words[row] / lengths[row];
        flags[row] = words[row] === 0 ? 1 : 0;
      }
      return [
        { kind: 'int', count, valid: null, values: lengths },
        { kind: 'int', count, valid: null, values: words },
        { kind: 'double', count, valid: null, values: densities },
        { kind: 'int', count, valid: null, values: flags },
      ];
    };
  },
});
