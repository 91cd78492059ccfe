import { z } from 'zod';
import { isFloat } from '../../duckdb/types';
import type { Texts } from '../../text/batch/batch';
import { TermTable } from '../../text/terms/term-table';
import type { Field } from '../field';
import type { Argument } from '../query-tools';

/** A value as the text of its level. A whole number is spelt alike in a column of integers and one of doubles. */
export const levelOf = ({ id, type }: Field): string =>
  isFloat(type) ? `regexp_replace((${id} + 0)::VARCHAR, '\\.0$', '')` : `${id}::VARCHAR`;

/** JavaScript and DuckDB spell very small and very large numbers differently. */
const isSpeltAlike = (cell: unknown) =>
  typeof cell !== 'number' || cell === 0 || (Math.abs(cell) >= 1e-4 && Math.abs(cell) < 1e15);

export const asLevel = (field: Field): Argument => ({
  sql: levelOf(field),
  kind: 'text',
  twin(cellOf) {
    const cell = cellOf(field.id);
    return cell === null ? null : isSpeltAlike(cell) ? String(cell) : undefined;
  },
});

export const levelList = z.array(z.string()).refine((levels) => new Set(levels).size === levels.length);

const tables = new WeakMap<readonly string[], TermTable>();

/** Gives each text's place among `levels`: their count if it is none of them, and `ofNull` if it is null. */
export function levelFinder(levels: readonly string[], ofNull = levels.length): (texts: Texts) => Int32Array {
  const table = tables.get(levels) ?? TermTable.of(levels);
  tables.set(levels, table);
  return ({ count, valid, bytes, starts, ends }) => {
    const places = new Int32Array(count);
    for (let row = 0; row < count; row++) {
      const place = valid?.[row] === 0 ? ofNull : table.find(bytes, starts[row], ends[row]);
      places[row] = place < 0 ? levels.length : place;
    }
    return places;
  };
}
