import { keepsRows, propertiesOf } from '../../plan/graph/properties';
import type { Operation } from '../../plan/plan';
import type { Tally } from '../../steps/operator';
import { type ScalarFunctions, withCall } from '../bridge/scalar-functions';
import type { Tallies } from '../work/task-result';

/** Counts the rows that leave each operation that may change their number, so that every row is accounted for. */
export class RowLedger {
  readonly #counts = new Map<Operation, Partial<Record<Tally | 'left', number>>>();

  count(operation: Operation, tally: Tally | 'left', rows: number): void {
    const counts = this.#counts.get(operation) ?? {};
    this.#counts.set(operation, { ...counts, [tally]: (counts[tally] ?? 0) + rows });
  }

  /** `query`, which gives the rows that leave `operation`, with those rows counted. */
  watch(operation: Operation, query: string, functions: ScalarFunctions): string {
    const name = functions.define(['boolean'], [], (_inputs, _outputs, rows) => this.count(operation, 'left', rows));
    return `SELECT * EXCLUDE (counted) FROM (${withCall(query, `${name}(true)`, 'counted')})`;
  }

  /** What each operation did to `taken` rows, and how many must have come out. Undefined if the counts cannot be right. */
  close(operations: readonly Operation[], taken: number): { tallies: Tallies; left: number } | undefined {
    const tallies: Tallies = {};
    let rows = taken;
    for (const [index, operation] of operations.entries()) {
      const { left = keepsRows(operation) ? rows : 0, ...counted } = this.#counts.get(operation) ?? {};
      const lost = rows + (counted.added ?? 0) - left;
      if (propertiesOf(operation).rows === 'merged') tallies[index] = lost < 0 ? { added: -lost } : { merged: lost };
      else if (lost < 0) return undefined;
      else if (lost > 0 || Object.keys(counted).length > 0) tallies[index] = { ...counted, filtered: lost };
      rows = left;
    }
    return { tallies, left: rows };
  }
}
