import { z } from 'zod';
import { isFloat, isNumber, isTime, typeName } from '../duckdb/types';
import { SchemaError } from '../errors';
import type { Field, Table } from './table-step';

const DURATION = /^([+-]?\d+(?:\.\d+)?)([smhdw])$/;
const SECONDS: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 };

/** A distance between two times. It is a plain number where the times are numbers. */
export const offset = z.union([
  z.number(),
  z.string().regex(DURATION, 'expected a duration such as 90s, 15m, 12h, 7d or 4w'),
]);
export const duration = offset.refine(
  (value) => Number.parseFloat(String(value)) >= 0,
  'expected no negative duration',
);
export type Duration = z.output<typeof offset>;

/** One scale for some columns of times, so that they can be compared and subtracted exactly. */
export interface Clock {
  /** A column as a number of ticks. It is null where the time is unknown. */
  ticks(field: Field, table: Table): Field;
  /** A duration in ticks. Where ticks are whole, it is rounded with `round`. */
  span(duration: Duration, round?: (ticks: number) => number): number;
  /** Such a number as SQL of the ticks' type. */
  sql(ticks: number): string;
  /** Whether doubles hold the ticks exactly. */
  fitsDouble: boolean;
}

const scaleOf = ({ type }: Field) => Number(/^DECIMAL\(\d+, ?(\d+)/.exec(type)?.[1] ?? 0);

export function clockFor(fields: readonly Field[]): Clock {
  const [first] = fields;
  const isCalendar = isTime(first.type);
  const odd = fields.find(({ type }) => !(isCalendar ? isTime(type) : isNumber(type)));
  if (odd) {
    const wanted =
      odd === first
        ? 'a date, a timestamp or a number'
        : `of the same kind as "${first.name}" (${typeName(first.type)})`;
    throw new SchemaError(
      'wrong_type',
      `the time "${odd.name}" is ${typeName(odd.type)}, but must be ${wanted}. Convert it with derive`,
    );
  }
  const isWhole = !fields.some(({ type }) => isFloat(type));
  const [type, perUnit] = [isWhole ? 'BIGINT' : 'DOUBLE', isWhole ? 10 ** Math.max(...fields.map(scaleOf)) : 1];

  function ticksSql({ id }: Field): string {
    if (isCalendar) return `CASE WHEN isfinite(${id}) THEN epoch_us(${id}) END`;
    if (!isWhole) return `CASE WHEN NOT isnan(${id}::DOUBLE) THEN ${id}::DOUBLE END`;
    return perUnit === 1 ? `${id}::BIGINT` : `(${id} * ${BigInt(perUnit)}::DECIMAL(38, 0))::BIGINT`;
  }
  return {
    ticks: (field, table) => table.compute(table.formula(ticksSql(field), type)),
    span(duration, round = Math.floor) {
      const [, amount = duration, unit] = DURATION.exec(String(duration)) ?? [];
      if (Number(amount) !== 0 && isCalendar !== (unit !== undefined)) {
        const [kind, example] = isCalendar
          ? ['a date or a timestamp', 'have a unit, such as 7d']
          : ['a number', 'be a plain number'];
        throw new SchemaError('wrong_type', `"${first.name}" is ${kind}, so the duration ${duration} must ${example}`);
      }
      const ticks = Number(amount) * (unit ? SECONDS[unit] * 1e6 : perUnit);
      // The product may be a hair off a whole number.
      return !isWhole ? ticks : Number.isInteger(ticks) ? ticks : round(Number(ticks.toPrecision(15)));
    },
    sql: (ticks) => `'${isWhole ? BigInt(ticks) : ticks}'::${type}`,
    fitsDouble: isCalendar || !isWhole || fields.every(({ type }) => /^U?(TINYINT|SMALLINT|INTEGER)$/.test(type)),
  };
}
