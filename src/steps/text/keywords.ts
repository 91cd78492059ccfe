import { isUtf8 } from 'node:buffer';
import { z } from 'zod';
import { AtlasError, SpecError } from '../../errors';
import { storageFor } from '../../storage/storage-for';
import type { Texts, Values } from '../../text/batch/batch';
import { textStats } from '../../text/tokens/text-stats';
import { rowStep } from '../kernel-step';
import { columnName, reads } from '../options';

const phrase = z.string().regex(/\S/, 'A phrase must not be blank');

const outputsOf = (dictionaries: object) =>
  Object.keys(dictionaries).flatMap((name) => [`${name}_count`, `${name}_density`]);

const options = z
  .strictObject({
    column: reads('text'),
    dictionaries: z
      .record(columnName, z.union([z.array(phrase), z.string().min(1)]))
      .refine((dictionaries) => Object.keys(dictionaries).length > 0, 'Give at least one dictionary')
      .describe('For each name, a list of phrases or a file with one phrase a line'),
    as: z.record(z.string(), columnName).optional().describe('New names for some of the columns written'),
  })
  .superRefine(({ dictionaries, as = {} }, context) => {
    const outputs = outputsOf(dictionaries);
    for (const name of Object.keys(as).filter((name) => !outputs.includes(name))) {
      const message = `There is no column "${name}" to rename; the step writes ${outputs.join(', ')}`;
      context.addIssue({ code: 'custom', path: ['as', name], message });
    }
  });

async function readPhrases(name: string, path: string): Promise<string[]> {
  const refusal = (cause: string) =>
    new SpecError('bad_dictionary', `Cannot read the dictionary "${name}": ${cause}`, { at: ['dictionaries', name] });
  const storage = await storageFor(path);
  if (!(await storage.stat(path))) throw refusal(`${path} is no file. Name a file, or give a list such as [a, b].`);
  const content = await storage.read(path).catch((error) => {
    throw error instanceof AtlasError && !error.retryable ? refusal(error.message) : error;
  });
  if (!isUtf8(content) || content.includes(0)) throw refusal(`${path} is not UTF-8 text. Save it as that.`);
  const lines = content.toString().split(/[\r\n]/);
  return lines.map((line) => line.trim()).filter(Boolean);
}

export const keywords = rowStep({
  summary: 'Counts the phrases of each dictionary in a text',
  options,
  cost: 4,
  content: 'drops',
  columns: ({ column, dictionaries, as }) => ({
    reads: [{ name: column, kind: 'text' }],
    writes: outputsOf(dictionaries).map((name, at) => ({ name: as?.[name] ?? name, kind: at % 2 ? 'double' : 'int' })),
  }),

  locate(options, absolute) {
    const entries = Object.entries(options.dictionaries);
    const located = entries.map(([name, source]) => [name, typeof source === 'string' ? absolute(source) : source]);
    return { ...options, dictionaries: Object.fromEntries(located) };
  },

  async prepare(options, { warn }) {
    const dictionaries: Record<string, string[]> = {};
    for (const [name, source] of Object.entries(options.dictionaries)) {
      dictionaries[name] = typeof source === 'string' ? await readPhrases(name, source) : source;
      if (dictionaries[name].length === 0) warn(`The dictionary "${name}" is empty, so its counts are all 0.`);
    }
    return { ...options, dictionaries };
  },

  async open({ dictionaries }) {
    const { PhraseCounter } = await import('../../text/terms/phrase-counter');
    const counter = new PhraseCounter(Object.values(dictionaries) as string[][]);
    const measure = textStats();
    return ([texts]) => {
      const rows = { count: texts.count, valid: null };
      const { words } = measure(texts as Texts);
      return counter.count(texts as Texts).flatMap((counts): Values[] => [
        { kind: 'int', ...rows, values: counts },
        { kind: 'double', ...rows, values: Float64Array.from(counts, (found, row) => found && found / words[row]) },
      ]);
    };
  },
});
