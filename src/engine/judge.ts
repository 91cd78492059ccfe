import { ValidationError } from '../errors';
import { placeText, type Rejection } from '../formats/input';
import type { CheckResult } from '../manifest';
import { tableReadBy } from '../plan/graph/lines';
import type { CheckPlan, Plan } from '../plan/plan';
import type { Profile } from '../report/distribution';
import { DEFAULT_MAX_PSI, psiOf } from '../report/drift';
import { percent, whole } from '../report/numbers';
import { joinPath } from '../storage/paths';
import { storageFor } from '../storage/storage-for';
import { sum } from '../sum';
import type { Failing } from './duplicates';
import { type Baseline, referenceOf } from './sidecars/baselines';
import { byPlace, EXAMPLES } from './task/places';
import type { FinishedTask } from './work/run-store';
import { TASK_FILES } from './work/task-result';

const FIXES: Record<string, string> = {
  invalid_encoding: 'Set input.encoding if the file is not UTF-8; else fix it',
  too_few_cells: 'Set input.pad_rows to true to read missing cells as nulls, or input.skip_footer if these are notes',
  wrong_type: 'Fix the input or its type in input.schema',
};

/** Fails the run if too many of the rows that a stage's `tasks` met in a table could not be read. */
export async function judgeRejected(plan: Plan, stage: number, tasks: readonly FinishedTask[]): Promise<void> {
  const table = tableReadBy(plan, stage);
  if (!table) return;
  const { maxRejected } = table;
  const options = table === plan ? 'input' : `tables.${plan.tables.find((each) => each === table)?.name}`;
  const unreadable = sum(tasks.map(({ rows }) => rows.unreadable));
  const read = unreadable + sum(tasks.map(({ rows }) => rows.taken));
  const first = tasks.find(({ rows }) => rows.unreadable > 0);
  if (!first || unreadable / read <= maxRejected) return;

  const list = joinPath(first.folder, TASK_FILES.rejected);
  const content = await (await storageFor(list)).read(list);
  const { reason, column, ...row }: Rejection = JSON.parse(content.toString('utf8', 0, content.indexOf('\n')));
  const place = `${placeText(row)}${column ? `, column "${column}"` : ''}`;
  throw new ValidationError(
    'too_many_rejected',
    `${whole(unreadable)} of ${whole(read)} rows (${percent(unreadable / read)}) could not be read, and ` +
      `${options}.max_rejected allows ${percent(maxRejected)}. The first is in ${place} (${reason}). ` +
      `${FIXES[reason] ?? 'Fix the input'}, or raise ${options}.max_rejected.`,
  );
}

export interface Verdict extends CheckResult, Failing {
  on_fail: CheckPlan['on_fail'];
  /** What went wrong, in words; absent if it passed. */
  message?: string;
}

function failing(index: number, tasks: readonly FinishedTask[]): Failing {
  const examples = tasks.flatMap((task) => task.examples?.[index] ?? []);
  return {
    byTask: tasks.map(({ failures }) => failures?.[index] ?? 0),
    examples: examples.sort(byPlace).slice(0, EXAMPLES),
  };
}

function verdictOf(check: CheckPlan, { byTask, examples }: Failing, rows: number): Verdict {
  const { name, demand, on_fail, max_share, min_rows } = check;
  const failed = sum(byTask);
  const broken = min_rows === undefined ? failed > 0 && failed / rows > (max_share ?? 0) : rows < min_rows;
  const verdict = { name, failed_rows: failed, on_fail, byTask, examples };
  if (!broken && !(on_fail === 'reject' && failed > 0)) return { ...verdict, status: 'passed' };

  const fatal = broken && (on_fail === 'fail' || (on_fail === 'reject' && max_share !== undefined));
  const allowed = broken && max_share ? `, and max_share allows ${percent(max_share)}` : '';
  const finding =
    min_rows === undefined
      ? `${on_fail === 'reject' && !fatal ? 'rejected' : 'failed on'} ${whole(failed)} of ${whole(rows)} rows${allowed}`
      : `failed: there are ${whole(rows)} rows`;
  const first = examples.length > 0 ? ` The first is in ${placeText(examples[0])}.` : '';
  const message = `The check "${name}"${name === demand ? '' : ` (${demand})`} ${finding}.${first}`;
  return { ...verdict, status: fatal ? 'failed' : 'warned', message };
}

function driftVerdict(check: CheckPlan, plan: Plan, { profile, baselines }: Compared): Verdict {
  const { name, demand, on_fail, drift, max_psi = DEFAULT_MAX_PSI } = check;
  const measured = plan.profile.columns.flatMap((field, index) => {
    const reference = drift?.includes(field.id) && referenceOf(baselines, field.name);
    return reference && profile?.rows
      ? [[field.name, psiOf(reference, field.kind, profile.numbers[index], profile.rows)] as const]
      : [];
  });
  const verdict = { name, failed_rows: 0, on_fail, byTask: [], examples: [], psi: Object.fromEntries(measured) };
  const moved = measured
    .filter(([, psi]) => psi > max_psi)
    .map(([column, psi]) => `"${column}" (${Number(psi.toPrecision(3))})`);
  if (moved.length === 0) return { ...verdict, status: 'passed' };
  const since = baselines.some(({ reference }) => reference?.from === 'model')
    ? 'the run that made the model'
    : 'the previous run';
  const message =
    `The check "${name}"${name === demand ? '' : ` (${demand})`} failed: since ${since}, the population stability ` +
    `index of ${moved.join(', ')} is above max_psi (${max_psi}).`;
  return { ...verdict, status: on_fail === 'fail' ? 'failed' : 'warned', message };
}

interface Compared {
  profile?: Profile;
  baselines: readonly Baseline[];
}

/** Judges every check over all `tasks` of the last stage. `duplicates` are by check. */
export function judgeChecks(
  plan: Plan,
  tasks: readonly FinishedTask[],
  compared: Compared,
  duplicates: readonly (Failing | null)[],
): Verdict[] {
  const rows = sum(tasks.map((task) => task.rows.kept));
  return plan.checks.map((check, index) =>
    check.drift
      ? driftVerdict(check, plan, compared)
      : verdictOf(check, duplicates[index] ?? failing(index, tasks), rows),
  );
}
