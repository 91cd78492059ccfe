import type { Workspace } from '../../duckdb/workspace';
import { namesCells } from '../../formats/output-targets';
import type { Manifest } from '../../manifest';
import { inParallel } from '../../storage/in-parallel';
import { sum } from '../../sum';
import { type OutputCommit, partsByTarget } from '../commit/commit-request';
import { countRemoved } from '../commit/count-removed';
import { realPath } from '../commit/target/local-folders';
import { heldChanges, type Outcome } from '../daily/held-change';
import type { FinishedTask, RunStore } from '../work/run-store';
import { ChoreStore } from './chore-store';
import { choreResults } from './chores';
import { stagedOutputs } from './staged-outputs';

/** What is to be committed to each output, from the last stage's tasks and the chores after them. */
export async function finishedOutputs(
  store: RunStore,
  tasks: readonly FinishedTask[],
  outcome: Pick<Outcome, 'model' | 'rows'>,
): Promise<OutputCommit[]> {
  const { plan, stored } = store;
  const { hashed, merges } = await choreResults(store);
  const held = stored.intake && heldChanges(stored.intake, { ...outcome, plan, hashed });
  return stagedOutputs(plan, stored.intake, tasks).map((staged, sink) => {
    const own = new Map(merges.filter((merge) => merge.sink === sink).map((merge) => [merge.target, merge]));
    return {
      ...staged,
      // A target whose new rows all lost has still read their files.
      ...(staged.plan.merge && { parts: [...own.values()].flatMap(({ parts }) => parts), emptied: [...own.keys()] }),
      changeOf: (target) => ({ held: held?.[sink](target), merged: own.get(target)?.merged }),
    };
  });
}

/** The manifest's `outputs`. They are counted once, as a second attempt at the commit may find the rows gone. */
export function describeOutputs(
  store: RunStore,
  outputs: OutputCommit[],
  workspace: Workspace,
): Promise<Manifest['outputs']> {
  const targets = outputs.flatMap((output) =>
    [...partsByTarget(output)].map(([path, parts]) => ({ output, path, parts })),
  );
  const describe = async ({ output, path, parts }: (typeof targets)[number]) => {
    const commit = { target: await realPath(path), plan: output.plan, parts, ...output.changeOf?.(path) };
    const removed = await countRemoved(commit, workspace);
    const rows = sum(parts, (part) => (part.rewrites ? 0 : part.rows));
    const template = namesCells(output.plan) ? output.plan.path : undefined;
    return { path, rows, ...(removed > 0 && { rows_removed: removed }), ...(template && { template }) };
  };
  return new ChoreStore(store).once('outputs', () => inParallel(targets, describe, 1));
}
