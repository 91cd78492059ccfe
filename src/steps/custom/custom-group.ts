import { listOf } from '../../duckdb/sql';
import { DataError } from '../../errors';
import type { Doubles } from '../../text/batch/batch';
import { idsOf } from '../field';
import type { Port } from '../kernel-step';
import type { Operator } from '../operator';
import { KIND_TYPES, portField } from '../ports';
import { sortKeys, sortSql } from '../sort-keys';
import type { TableStep } from '../table-step';
import { columnOf, rowsOf } from './custom-kernel';

type Named<Options> = string[] | ((options: Options) => string[]);

/** What a keyed step says of its groups. */
export interface GroupDefinition<Row, Result, Options> {
  /** The columns that form a group, after the spec's `grouping_columns`. */
  by: Named<Options>;
  /** As the `order_by` of `window`. Ties keep input order. */
  orderBy?: Named<Options>;
  /** Gets all rows of one group in order, and gives a result for each. */
  group(rows: Row[], options: Options): Result[];
}

interface Params<Options> {
  options: Options;
  keys: string[];
  order: string[];
  reads: string[];
}

/** A user's function of a group, as the part of a table step that plans and runs it. */
export function customGroup<Row, Result, Options>(
  definition: GroupDefinition<Row, Result, Options>,
  columns: (options: Options) => { reads: Port[]; writes: Port[] },
): Pick<TableStep<Options>, 'operators' | 'plan'> {
  const byGroup: Operator<Params<Options>, Port> = {
    async run({ params: { options, keys, order, reads }, outputs, pass, rows }, tools) {
      const numbered = `SELECT *, dense_rank() OVER (${keys.length ? `ORDER BY ${keys.join(', ')}` : ''}) AS nth FROM (${rows})`;
      const table = await tools.store(`${numbered} ORDER BY nth, ${order.join(', ')}`);
      const ports = columns(options).reads;
      const results: Record<string, unknown>[] = [];
      let [group, current] = [[] as Row[], 0];
      function endGroup(): void {
        const given = group.length > 0 ? definition.group(group, options) : [];
        if (given?.length !== group.length)
          throw new DataError(
            'bad_plugin',
            `It gave ${given?.length ?? 'no'} results for a group of ${group.length} rows.`,
          );
        for (const result of given) results.push(Object(result));
        group = [];
      }
      // One more row follows the last group, so that all of the user's code runs where its errors name the step.
      const ended = `FROM ${table} UNION ALL BY NAME SELECT -1 AS nth`;
      const args = [
        { sql: 'nth::DOUBLE', kind: 'double' as const },
        ...ports.map(({ kind }, index) => ({ sql: reads[index], kind })),
      ];
      const watched = tools.watch(ended, args, ([numbers, ...inputs]) => {
        for (const [index, row] of rowsOf(ports, inputs).entries()) {
          if ((numbers as Doubles).values[index] !== current) endGroup();
          current = (numbers as Doubles).values[index];
          group.push(row as Row);
        }
      });
      await tools.db.run(`SELECT count(*) FROM (${watched})`);
      const written = outputs.map(({ id, detail: port }) => {
        const call = tools.call([{ sql: 'rowid::DOUBLE', kind: 'double' }], port.kind, ([input]) => {
          const { count, values } = input as Doubles;
          return columnOf(
            port,
            Array.from(values.subarray(0, count), (row) => results[row][port.name]),
            count,
          );
        });
        return `${call} AS ${id}`;
      });
      return `SELECT ${listOf([...pass, ...written])} FROM ${table}`;
    },
  };
  return {
    operators: { byGroup },
    async plan(options, table) {
      const named = (names: Named<Options> = []) => (typeof names === 'function' ? names(options) : names);
      const [keys, sorted] = [table.keys(named(definition.by)), await sortKeys(named(definition.orderBy), table)];
      const { reads, writes } = columns(options);
      const inputs = reads.map((port) => portField(port, table));
      const fields = table.operate({
        ...{
          operator: 'byGroup',
          keys,
          rows: 'same',
          reads: [...inputs, ...sorted.map(({ field }) => field), ...table.order],
        },
        params: {
          options,
          keys: idsOf(keys),
          order: [...sorted.map(sortSql), ...idsOf(table.order)],
          reads: idsOf(inputs),
        },
        outputs: writes.map((port) => ({ type: KIND_TYPES[port.kind], detail: port, carries: idsOf(inputs) })),
      });
      for (const [index, { name }] of writes.entries()) table.name(fields[index], name);
    },
  };
}
