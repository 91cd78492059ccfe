import { joinStrings } from '../duckdb/nested-strings';
import { parseType } from '../duckdb/type-tree';
import { typeName } from '../duckdb/types';
import { SchemaError } from '../errors';
import type { CheckOptions } from '../spec/spec-schema';
import type { RowStep } from '../steps/kernel-step';
import { NO_PII, noPii } from '../steps/text/no-pii';
import { addKernel } from './add-kernel';
import { nestedField } from './nested-names';
import type { CheckPlan, Sink } from './plan';
import { profileKind } from './plan-profile';
import type { Program } from './program';

function demandOf({ expect, unique, drift, no_pii, min_rows }: CheckOptions): string {
  if (expect !== undefined) return `expect ${expect.trim()}`;
  if (drift) return `drift ${drift.join(', ')}`;
  if (unique) return `unique ${unique.join(', ')}`;
  return no_pii ? `no_pii ${[no_pii].flat().join(', ')}` : `min_rows ${min_rows}`;
}

/** SQL for each text that a `no_pii` check searches. A column that is named counts whatever its type. */
function searched(names: string[] | 'all', sinks: readonly Sink[], program: Program): string[] {
  const written = [...new Map(sinks.flatMap(({ fields }) => fields).map((field) => [field.id, field])).values()];
  if (names === 'all') return written.flatMap(({ id, type }) => joinStrings(id, parseType(type), [[]]) ?? []);
  return names.flatMap((name) => {
    const { field, path } = nestedField(name, program);
    if (path.length === 0) return `${field.id}::VARCHAR`;
    const text = joinStrings(field.id, parseType(field.type), [path]);
    if (!text) throw new SchemaError('wrong_type', `"${name}" holds no text. Derive a column from it`);
    return text;
  });
}

async function failedRows(check: CheckOptions, sinks: readonly Sink[], program: Program): Promise<string | undefined> {
  const flag = (sql: string) => program.compute(program.formula(sql, 'BOOLEAN')).id;
  if (check.expect !== undefined) {
    return flag(`${program.compute(program.condition(await program.expression(check.expect))).id} IS NOT TRUE`);
  }
  if (!check.no_pii) return undefined;
  const texts = searched(check.no_pii, sinks, program).map((sql) => program.compute(program.formula(sql, 'VARCHAR')));
  const found = texts.map((text) => addKernel(noPii as RowStep, { detect: check.detect }, [text], program)[0].id);
  return flag(found.join(' OR ') || 'false');
}

function driftField(name: string, program: Program): string {
  const field = program.field(name);
  if (profileKind(field) !== 'other') return field.id;
  throw new SchemaError(
    'wrong_type',
    `"${field.name}" is ${typeName(field.type)}, which has no distribution. Derive a number or a text from it`,
  );
}

/** Adds the operations that the checks need, after the last step. */
export async function planChecks(
  checks: readonly CheckOptions[],
  sinks: readonly Sink[],
  program: Program,
): Promise<CheckPlan[]> {
  const plans: CheckPlan[] = [];
  for (const [index, check] of checks.entries()) {
    const demand = demandOf(check);
    const given = check.name ?? demand;
    const name = plans.some((plan) => plan.name === given) ? `${given} (${index + 1})` : given;
    await program.shared.within({ label: `the check "${name}"`, step: NO_PII, at: ['checks', index] }, async () => {
      const { on_fail, max_share, min_rows, max_psi } = check;
      const unique = check.unique && [...new Set(check.unique.map((column) => program.field(column).id))];
      const drift = check.drift && [...new Set(check.drift.map((column) => driftField(column, program)))];
      const failed = await failedRows(check, sinks, program);
      plans.push({ name, demand, on_fail, max_share, min_rows, max_psi, unique, drift, failed });
    });
  }
  return plans;
}
