import { z } from 'zod';
import { isNumber, typeName } from '../../duckdb/types';
import { DataError, SchemaError } from '../../errors';
import type { Ints, Texts } from '../../text/batch/batch';
import { fitter } from '../fitter';
import { columnName } from '../options';
import { mergeEach } from '../parts';
import { fromUnits, inUnits } from '../statistics/moments';
import { tableStep } from '../table-step';
import { columnsOf, eachColumn, forEachColumn, someColumns, writeEach } from './columns';
import { asLevel, levelFinder, levelList, levelOf } from './levels';
import { rowHash } from './row-hash';

interface Params {
  smooth: number;
  folds: number;
}

/** A value for each level, then for an unseen one, then for null. A value is null if there was no row to learn it from. */
const values = z.array(z.number().nullable());
/** `byFold` has the values that were learnt without each fold. Only the run that learnt them needs those. */
const encoding = z.object({ levels: levelList, values, byFold: z.array(values).optional() });
type Encoding = z.output<typeof encoding>;

interface Cell {
  level: string | null;
  fold: number;
  count: number;
  sum: number;
}

/** `cells` come in a fixed order, so their sums do too. */
function encodingOf(cells: readonly Cell[], { smooth, folds }: Params): Encoding {
  const levels = [...new Set(cells.flatMap(({ level }) => level ?? []))];
  const places = new Map<string | null, number>(levels.map((level, place) => [level, place])).set(
    null,
    levels.length + 1,
  );
  function without(left: number): Encoding['values'] {
    const [counts, sums] = [new Float64Array(levels.length + 2), new Float64Array(levels.length + 2)];
    let [count, sum] = [0, 0];
    for (const cell of cells) {
      if (cell.fold === left) continue;
      const place = places.get(cell.level) as number;
      counts[place] += cell.count;
      sums[place] += cell.sum;
      [count, sum] = [count + cell.count, sum + cell.sum];
    }
    const mean = count === 0 ? null : sum / count;
    return Array.from(counts, (seen, place) =>
      seen === 0 || mean === null ? mean : (sums[place] + smooth * mean) / (seen + smooth),
    );
  }
  return { levels, values: without(-1), byFold: Array.from({ length: folds }, (_, fold) => without(fold)) };
}

/** Whether the folds follow the levels, so that no training row learns anything of its own level. */
function isDegenerate(cells: readonly Cell[]): boolean {
  const levels = new Set(cells.map(({ level }) => level)).size;
  return levels === cells.length && cells.reduce((rows, { count }) => rows + count, 0) >= 3 * levels;
}

/** Its inputs are the columns, then the target, then the fold. */
const fit = fitter<Params, { columns: Encoding[] }>({
  state: z.object({ columns: z.array(encoding) }),
  needsRows: true,
  aggregate({ inputs }, rows) {
    const [target, fold] = inputs.slice(-2);
    return forEachColumn(inputs.slice(0, -2), (column) => {
      const known = `SELECT ${levelOf(column)} AS level, ${fold.id} AS fold, ${target.id}::DOUBLE AS v FROM ${rows} WHERE isfinite(v)`;
      return `SELECT level, fold, power, count(*) AS n, sum(units)::DECIMAL(38, 0) AS units FROM (${inUnits(known)}) GROUP BY ALL`;
    });
  },
  async merge({ params, inputs }, parts, { db, warn }) {
    const columns = await mergeEach(inputs.slice(0, -2), async ({ name }, place) => {
      const totals = await parts.byKeys(
        (rows) => `SELECT level, fold, power, n, units FROM ${rows} WHERE place = ${place}`,
        ['level'],
        (rows) => `SELECT level, fold, sum(n)::DOUBLE AS count, sum(${fromUnits('units')} ORDER BY power) AS sum
          FROM (SELECT level, fold, power, sum(n) AS n, sum(units) AS units FROM ${rows} GROUP BY ALL) GROUP BY level, fold`,
      );
      const cells = await db.rows<Cell>(`FROM ${totals} ORDER BY level, fold`);
      if (cells.length === 0)
        throw new DataError('no_training_rows', `the target "${inputs.at(-2)?.name}" is null in every training row.`);
      if (isDegenerate(cells)) {
        warn(
          `all training rows of each level of "${name}" are in one fold, so they learn nothing of it. Give a \`key\` that tells rows apart.`,
        );
      }
      return encodingOf(cells, params);
    });
    return { columns };
  },
  keep: ({ columns }) => ({ columns: columns.map(({ levels, values }) => ({ levels, values })) }),
  apply: ({ inputs }, { columns }, { call, trainingRow }) =>
    columns.map(({ levels, values, byFold = [] }, place) => {
      const find = levelFinder(levels, levels.length + 1);
      const fold = trainingRow === 'false' ? '-1' : `CASE WHEN ${trainingRow} THEN ${inputs.at(-1)?.id} ELSE -1 END`;
      const args = [asLevel(inputs[place]), { sql: fold, kind: 'int' as const, twin: () => -1 }];
      return call(args, 'double', ([texts, folds]) => {
        const [places, { count, values: foldOf }] = [find(texts as Texts), folds as Ints];
        const [encoded, valid] = [new Float64Array(count), new Uint8Array(count)];
        for (let row = 0; row < count; row++) {
          const value = (foldOf[row] < 0 ? values : byFold[foldOf[row]])[places[row]];
          encoded[row] = value ?? 0;
          valid[row] = value === null ? 0 : 1;
        }
        return { kind: 'double', count, valid, values: encoded };
      });
    }),
});

export const targetEncode = tableStep({
  summary: 'Replaces each level by the mean target of its training rows, without showing a row its own target',
  options: z.strictObject({
    ...eachColumn,
    target: columnName.describe('The label: a number or a boolean'),
    smooth: z.number().nonnegative().default(10).describe('Counts the overall mean as so many more rows of each level'),
    folds: z.int().min(2).max(100).default(5).describe('A training row gets the value that the other folds give'),
    key: someColumns.optional().describe("The columns that decide a row's fold; default all but the target"),
  }),
  fit,
  plan(options, table) {
    const { smooth, folds } = options;
    const [columns, target] = [columnsOf(options, 'level', table), table.field(options.target)];
    if (!isNumber(target.type) && target.type !== 'BOOLEAN') {
      throw new SchemaError(
        'wrong_type',
        `the target "${target.name}" is ${typeName(target.type)}, but must be a number or a boolean`,
      );
    }
    if (columns.includes(target))
      throw new SchemaError('wrong_type', `the target "${target.name}" cannot also be encoded`);
    const keys = options.key?.map((name) => table.field(name)) ?? table.fields.filter((field) => field !== target);
    const fold = table.compute(table.formula(`(${rowHash(keys, 'fold')} % ${folds})::INTEGER`, 'INTEGER'));
    const results = table.fit({
      params: { smooth, folds },
      inputs: [...columns, target, fold],
      reads: columns,
      trainingReads: [fold],
      writes: columns.map(() => ({ type: 'DOUBLE' })),
    });
    writeEach(options, columns, results, table);
  },
});
