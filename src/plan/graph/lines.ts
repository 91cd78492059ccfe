import { LOCATION_COLUMNS } from '../../formats/input';
import type { Operation, Plan, TablePlan } from '../plan';
import { propertiesOf } from './properties';

/** Every table of a plan, by the number that its stage names it by. */
export function tablesOf(plan: Plan): TablePlan[] {
  return [plan, ...plan.tables];
}

/** The stages that a stage's rows pass through, from the one that reads a table to itself; by default the output's. */
export function lineTo(plan: Pick<Plan, 'stages'>, stage = plan.stages.length - 1): number[] {
  const { input } = plan.stages[stage];
  return 'stage' in input ? [...lineTo(plan, input.stage), stage] : [stage];
}

/** The stage that reads the main input. */
export const inputStage = (plan: Pick<Plan, 'stages'>): number => lineTo(plan)[0];

/** The table that a stage reads itself, if any. */
export function tableReadBy(plan: Plan, stage: number): TablePlan | undefined {
  const { input } = plan.stages[stage];
  return 'table' in input ? tablesOf(plan)[input.table] : undefined;
}

/** Whether each task of a stage still has the rows of one partition. */
export function isByPartition(plan: Pick<Plan, 'stages'>, stage: number): boolean {
  const { input } = plan.stages[stage];
  return 'table' in input || (!input.all && !plan.stages[input.stage].shuffle && isByPartition(plan, input.stage));
}

/** The table whose rows a stage works on. */
export const tableBehind = (plan: Plan, stage: number): TablePlan =>
  tableReadBy(plan, lineTo(plan, stage)[0]) as TablePlan;

/** The operations that a stage's rows have been through when they leave it; by default the output's. */
export const operationsTo = (plan: Pick<Plan, 'stages'>, stage?: number): Operation[] =>
  lineTo(plan, stage).flatMap((index) => plan.stages[index].operations);

/** The steps whose result for a row depends on other rows of the main input, such as "step 2 (group)". */
export function keyedSteps(plan: Plan): string[] {
  const own = plan.stages
    .filter((_, stage) => tableBehind(plan, stage) === plan)
    .flatMap(({ operations }) => operations);
  const keyed = own.filter((each) =>
    each.other ? tableBehind(plan, each.other.stage) === plan : propertiesOf(each).gathered,
  );
  return [...new Set(keyed.map(({ label }) => label))];
}

/** Whether the rows that are checked still say where in the input they came from. */
export const isLocated = ({ stages }: Pick<Plan, 'stages'>): boolean =>
  stages[stages.length - 1].gives.includes(LOCATION_COLUMNS[0].name);
