import { isByPartition } from '../../plan/graph/lines';
import type { Plan } from '../../plan/plan';
import { joinPath } from '../../storage/paths';
import type { OutputCommit } from '../commit/commit-request';
import type { Intake } from '../work/intake';
import type { FinishedTask } from '../work/run-store';
import { TASK_FILES } from '../work/task-result';

/** Each output with the parts that the last stage's tasks wrote. */
export function stagedOutputs(plan: Plan, intake: Intake | undefined, tasks: readonly FinishedTask[]): OutputCommit[] {
  const days = new Set(intake?.batches.map(({ day }) => day));
  const isApart = isByPartition(plan, plan.stages.length - 1);
  const dayOf = (task: number) =>
    days.size === 1 ? [...days][0] : isApart ? plan.input.partitions[task].date : undefined;
  return plan.sinks.map(({ output }, sink) => ({
    plan: output,
    emptied: intake?.outputs[sink].targets.flatMap(({ target, emptied }) => (emptied ? target : [])),
    parts: tasks.flatMap(({ parts, folder, task }) =>
      (parts?.[sink] ?? []).map((part) => ({
        ...part,
        file: joinPath(folder, TASK_FILES.output(sink), part.file),
        day: dayOf(task),
      })),
    ),
  }));
}
