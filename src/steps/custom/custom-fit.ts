import { readFile, writeFile } from 'node:fs/promises';
import { z } from 'zod';
import { DataError } from '../../errors';
import type { FittedStep, Port } from '../kernel-step';
import { rowsOf } from './custom-kernel';

/** What a fitted step learns. `Summary` and `State` are plain JSON. */
export interface FitDefinition<Row, Options, Summary, State> {
  /** The summary of no rows. */
  start(options: Options): Summary;
  /** Gives the summary with one more training row. It may change `summary` and return it. */
  add(summary: Summary, row: Row, options: Options): Summary;
  /** Gives the summary of the rows of both. The result must not depend on how the rows were divided. */
  merge(first: Summary, second: Summary, options: Options): Summary;
  /** Makes the state of the summary of all rows. Default: the summary itself. */
  finish?(summary: Summary, options: Options, context: { warn(message: string): void }): State;
}

const isPlain = (value: unknown): boolean =>
  typeof value === 'object'
    ? value === null || Array.isArray(value) || Object.prototype.toString.call(value) === '[object Object]'
    : Number.isFinite(value) || ['string', 'boolean', 'undefined'].includes(typeof value);

/** JSON would turn a Map into {} and Infinity into null, and say nothing. */
function strictJson(value: unknown): string {
  const refuse = (what: string) => new DataError('bad_plugin', `Its fit gave ${what}, but must give plain JSON.`);
  if (value === undefined || value === null) throw refuse('nothing');
  return JSON.stringify(value, function (this: Record<string, unknown>, key, item) {
    if (isPlain(this[key])) return item;
    throw refuse('a value such as a Map, a Set, a Date, a bigint, NaN or Infinity');
  });
}

/** A user's fit, as the part of a fitted step that learns. */
export function customFit<Row, Options, Summary, State>(
  fit: FitDefinition<Row, Options, Summary, State>,
  columns: (options: Options) => { reads: Port[] },
): Pick<FittedStep<Options>, 'state' | 'start' | 'finish'> {
  return {
    state: z.unknown(),
    start(options) {
      let summary = fit.start(options);
      return {
        add(inputs, selected) {
          for (const [index, row] of rowsOf(columns(options).reads, inputs).entries()) {
            if (selected?.[index] !== 0) summary = fit.add(summary, row as Row, options);
          }
        },
        save: async (file) => writeFile(file, strictJson(summary)),
      };
    },
    async finish(options, parts, { warn }) {
      let summary = fit.start(options);
      for (const file of await parts.files())
        summary = fit.merge(summary, JSON.parse(await readFile(file, 'utf8')), options);
      return JSON.parse(strictJson(fit.finish ? fit.finish(summary, options, { warn }) : summary));
    },
  };
}
