import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { withWorkspace } from '../../src/duckdb/workspace';
import { makePlan } from '../../src/plan/make-plan';
import { RULES } from '../../src/plan/rules/rules';
import { loadSpec } from '../../src/spec/load-spec';
import { inputOf } from './pipeline';

/** An entry of `tables` that has these rows, in one partition for each file. */
export async function tableOf(rows, files = 1, options = {}) {
  const path = await inputOf(rows, files);
  const sizes = files > 1 ? readdirSync(path).map((name) => statSync(join(path, name)).size) : [];
  return { path, ...(files > 1 && { partition_size: Math.max(...sizes) }), ...options };
}

export async function planOf(spec) {
  const { spec: loaded, steps } = await loadSpec(spec, { output: '/nowhere/out' });
  return withWorkspace((workspace) => makePlan(loaded, { steps, workers: 2, work: null }, workspace));
}

/** Does `work` with some of the planner's rules switched off. */
export async function without(rules, work) {
  const spies = rules.map((name) => jest.spyOn(RULES, name).mockImplementation(() => {}));
  try {
    return await work();
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
}

/** Rows in an order that does not depend on the plan. */
export const sorted = (rows) =>
  rows
    .map((row) => [JSON.stringify(row), row])
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, row]) => row);
