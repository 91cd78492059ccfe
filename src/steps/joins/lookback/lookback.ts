import { z } from 'zod';
import { idsOf } from '../../field';
import { columnName, features, formulasOf } from '../../options';
import { type Field, type Formula, type OperatorOutput, tableStep } from '../../table-step';
import { duration } from '../../times';
import { keysOf, matching, timesOf } from '../sides';
import { frameOf, frames } from './frames';
import { pairs } from './pairs';
import type { LookbackParams } from './params';
import { simpleOf, sweep } from './sweep';

const operators = { sweep, frames, pairs };

const windowList = z
  .array(duration.refine((window) => Number.parseFloat(String(window)) > 0, 'expected a duration above 0'))
  .min(1)
  .refine((windows) => new Set(windows).size === windows.length, 'a window is given twice');

export const lookback = tableStep({
  summary: "Aggregates another table's rows, or this one's, over windows of time that end just before each row",
  options: z.strictObject({
    table: z.string().min(1).optional().describe("One of the spec's tables; default this table's own rows"),
    ...matching,
    time: columnName.describe('Each window ends just before this time'),
    windows: z
      .union([windowList, duration.transform((window) => [window]).pipe(windowList)])
      .describe('How far to look back, such as [7d, 30d]'),
    features: features.describe('NAME: aggregate. It is written as NAME_WINDOW for each window'),
  }),
  operators,
  async plan(options, table) {
    const other = options.table === undefined ? table.branch() : await table.other(options.table);
    const [keys, { clock, own: time, other: otherTime, known }] = [
      keysOf(options, table, other),
      timesOf(options, table, other),
    ];
    const params: LookbackParams = {
      ...{ keys: idsOf(keys.own), otherKeys: idsOf(keys.other), order: idsOf(other.order) },
      ...{ time: time.id, otherTime: otherTime.id, known: known?.id },
      windows: options.windows.map((window) => ({ ticks: clock.span(window), sql: clock.sql(clock.span(window)) })),
    };

    /** The cheapest way to compute a feature. Without `known_at`, frames find the least and the greatest faster than a sweep. */
    async function wayOf(formula: Formula, window: number): Promise<[keyof typeof operators, detail: unknown]> {
      const simple = clock.fitsDouble ? simpleOf(formula, other) : undefined;
      if (simple && (known || !['min', 'max'].includes(simple.aggregate))) return ['sweep', { ...simple, window }];
      if (known) return ['pairs', { formula, window }];
      return [
        'frames',
        await other.expression(options.features[formula.entry ?? ''], { window: frameOf(params, window) }),
      ];
    }

    const wanted: (OperatorOutput & { name: string; way: string })[] = [];
    const formulas = await formulasOf(options.features, other, { group: [] });
    for (const [window, written] of options.windows.entries()) {
      for (const formula of formulas) {
        const [{ type, entry, reads, carries }, [way, detail]] = [formula, await wayOf(formula, window)];
        wanted.push({ name: `${entry}_${written}`, way, type, detail, entry, otherReads: reads, carries });
      }
    }

    const made = new Map<unknown, Field>();
    for (const way of new Set(wanted.map(({ way }) => way))) {
      const outputs = wanted.filter((output) => output.way === way);
      const reads = [otherTime, ...(known ? [known] : []), ...(way === 'sweep' ? [] : other.order)];
      const fields = table.operate({
        ...{ operator: way, params, keys: keys.own, rows: 'same', reads: [time], outputs },
        other: { table: other, keys: keys.other, reads, broadcast: options.broadcast },
        matches: options.table === undefined || made.size > 0 ? undefined : { table: options.table, listed: false },
      });
      for (const [index, output] of outputs.entries()) made.set(output, fields[index]);
    }
    for (const output of wanted) table.name(made.get(output) as Field, output.name);
  },
});
