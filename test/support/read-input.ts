import { withWorkspace } from '../../src/duckdb/workspace';
import { inputOptions } from '../../src/formats/input-options';
import { planInput } from '../../src/formats/read/plan-input';
import { readPartition } from '../../src/formats/read/read-partition';

/** Plans an input. The plan passes through JSON, as it does in a run. */
export async function planOf(path, options = {}, work = null, more = {}) {
  const warnings = [];
  const context = { work, defaultPartitionSize: () => 32 << 20, warn: (message) => warnings.push(message) };
  const plan = await withWorkspace((workspace) =>
    planInput(inputOptions.parse({ path, ...options }), { ...workspace, ...context, ...more }),
  );
  return { ...JSON.parse(JSON.stringify(plan)), warnings };
}

/** Reads a plan's partitions. Rows are JSON: 64-bit integers, decimals and dates arrive as text. */
export function readPlan(plan, { columns = plan.columns, located = false } = {}) {
  return withWorkspace(async (workspace) => {
    const [rows, rejected] = [[], []];
    for (const partition of plan.partitions) {
      const read = await readPartition(partition, { columns, located }, workspace);
      const described = await workspace.db.describe(read.query);
      expect(described.slice(0, columns.length)).toEqual(columns);
      const result = await workspace.db.connection.runAndReadAll(read.query).catch(async (error) => {
        await read.diagnose();
        throw error;
      });
      expect(result.currentRowCount).toBe(read.rows);
      for (const row of result.getRowObjectsJson()) rows.push(row);
      rejected.push(...read.rejected);
    }
    return { ...plan, types: Object.fromEntries(plan.columns.map(({ name, type }) => [name, type])), rows, rejected };
  });
}

export const readInput = async (path, options = {}, work = null, more = {}) =>
  readPlan(await planOf(path, options, work, more));
