import { z } from 'zod';
import { VECTOR_TYPE } from '../../columns';
import type { Texts, Values } from '../../text/batch/batch';
import { type Fitter, fitter } from '../fitter';
import { mergeEach } from '../parts';
import { tableStep } from '../table-step';
import { columnsOf, eachColumn, forEachColumn, writeEach } from './columns';
import { asLevel, levelFinder, levelList, levelOf } from './levels';

const MOST_LEVELS = 10_000;

const options = z.strictObject({
  ...eachColumn,
  min_count: z.int().min(1).default(1).describe('A level in fewer training rows than this counts as unseen'),
  max_levels: z.int32().min(1).default(MOST_LEVELS).describe('Keeps only so many of the most frequent levels'),
});

type Params = Pick<z.output<typeof options>, 'min_count' | 'max_levels'>;
type State = { columns: { name: string; levels: string[] }[] };

interface Encoding {
  summary: string;
  type: string;
  kind: Values['kind'];
  /** The column for rows whose levels have these places among `size`. */
  encode(places: Int32Array, size: number): Values;
  entries?: Fitter<Params, State>['entries'];
}

/** A step that numbers each column's levels, the most frequent first, and writes those numbers in some form. */
function levelStep({ summary, type, kind, encode, entries }: Encoding) {
  const fit = fitter<Params, State>({
    state: z.object({ columns: z.array(z.object({ name: z.string(), levels: levelList })) }),
    needsRows: true,
    entries,
    aggregate: ({ inputs }, rows) =>
      forEachColumn(
        inputs,
        (column) =>
          `SELECT ${levelOf(column)} AS level, count(*) AS n FROM ${rows} WHERE level IS NOT NULL GROUP BY level`,
      ),
    async merge({ params: { min_count, max_levels }, inputs }, parts, { db, warn }) {
      const first = `ORDER BY total DESC, level LIMIT ${max_levels + 1}`;
      const columns = await mergeEach(inputs, async ({ name }, place) => {
        const candidates = await parts.byKeys(
          (rows) => `SELECT level, n FROM ${rows} WHERE place = ${place}`,
          ['level'],
          (rows) =>
            `SELECT level, sum(n)::BIGINT AS total FROM ${rows} GROUP BY level HAVING total >= ${min_count} ${first}`,
        );
        const found = await db.rows<{ level: string }>(`SELECT level FROM ${candidates} ${first}`);
        if (found.length > max_levels)
          warn(`"${name}" has more than max_levels (${max_levels}) levels, so the rarest count as unseen.`);
        if (found.length === 0) warn(`"${name}" has no level to learn, so every value counts as unseen.`);
        return { name, levels: found.slice(0, max_levels).map(({ level }) => level) };
      });
      return { columns };
    },
    apply: ({ inputs }, { columns }, { call }) =>
      inputs.map((column, place) => {
        const { levels } = columns[place];
        const find = levelFinder(levels);
        return call([asLevel(column)], kind, ([texts]) => encode(find(texts as Texts), levels.length + 1));
      }),
  });
  return tableStep({
    summary,
    options,
    fit,
    plan({ min_count, max_levels, ...named }, table) {
      const inputs = columnsOf(named, 'level', table);
      const results = table.fit({ params: { min_count, max_levels }, inputs, writes: inputs.map(() => ({ type })) });
      writeEach(named, inputs, results, table);
    },
  });
}

export const index = levelStep({
  summary: 'Numbers the levels of a column from 0, the most frequent first',
  type: 'INTEGER',
  kind: 'int',
  encode: (values) => ({ kind: 'int', count: values.length, valid: null, values }),
});

export const oneHot = levelStep({
  summary: "Turns a column into a vector with a 1 at its level's place",
  type: VECTOR_TYPE,
  kind: 'vector',
  encode(indices, size) {
    const count = indices.length;
    const offsets = new Int32Array(count + 1).map((_, row) => row);
    return { kind: 'vector', count, valid: null, size, offsets, indices, values: new Float64Array(count).fill(1) };
  },
  entries({ columns }, _column, output) {
    const { name, levels } = columns[output];
    return [...levels, '<other>'].map((level) => `${name}=${level}`);
  },
});
