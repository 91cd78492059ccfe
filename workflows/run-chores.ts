import type { Activities, PlannedRun } from '../src/engine/protocol';

/** Runs each round's chores side by side. After a failure no chore starts, and it is thrown once none is in flight. */
export async function runChores(
  activities: Activities,
  { run, policy }: PlannedRun,
  rounds: number[],
  job?: string,
): Promise<void> {
  for (const [round, chores] of rounds.entries()) {
    const failures: unknown[] = [];
    let next = 0;
    const lane = async () => {
      while (next < chores && failures.length === 0) {
        await activities
          .runChore({ run, round, chore: next++, ...(job && { job }) })
          .catch((error) => failures.push(error));
      }
    };
    await Promise.all(Array.from({ length: Math.min(policy.concurrency, chores) }, lane));
    if (failures.length > 0) throw failures[0];
  }
}
