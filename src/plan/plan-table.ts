import { AtlasError } from '../errors';
import type { InputContext, InputPlan } from '../formats/input';
import { findSource } from '../formats/read/find-source';
import { type PlanContext, planInput } from '../formats/read/plan-input';
import type { Source } from '../formats/scan/reader';
import type { TableOptions } from '../spec/spec-schema';
import { joinPath } from '../storage/paths';

const isAbsent = (error: unknown) =>
  error instanceof AtlasError && ['no_input', 'not_found', 'not_a_delta_table'].includes(error.code);

/** The files of one of the spec's tables, or nothing if there are none. */
export function tableSource(
  { steps: _steps, ...options }: TableOptions,
  context: InputContext,
): Promise<Source | undefined> {
  return findSource(options, context).catch((error) => (isAbsent(error) ? undefined : Promise.reject(error)));
}

/** Plans the reading of the table that has this place among the spec's. Nothing if it is `optional` and has no data. */
export async function planTable(
  table: TableOptions,
  place: number,
  optional: boolean,
  context: PlanContext,
): Promise<InputPlan | undefined> {
  const { steps: _steps, ...options } = table;
  try {
    const source = context.source ?? (optional ? await tableSource(table, context) : undefined);
    if (optional && !source) return undefined;
    return await planInput(options, {
      ...context,
      source,
      work: context.work && joinPath(context.work, `table-${place}`),
    });
  } catch (error) {
    if (error instanceof AtlasError && error.at?.[0] === 'input') error.at = error.at.slice(1);
    throw error;
  }
}
