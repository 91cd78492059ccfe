import type { Spec } from '../spec/spec-schema';
import { defineFunctions } from '../sql/define-functions';
import type { Step, StepSet } from '../steps/step';
import { addKernelStep } from './add-kernel';
import { Program, type ProgramOptions } from './program';

export interface CompileOptions extends Omit<ProgramOptions, 'groupingColumns' | 'dialect' | 'steps'> {
  /** Whether steps may download what they need. */
  fetch: boolean;
}

/** Checks a spec's steps against the input's columns, and turns them into operations. */
export async function compileSteps(spec: Spec, steps: StepSet, options: CompileOptions): Promise<Program> {
  await defineFunctions(options.db);
  const program = new Program({
    ...options,
    steps,
    groupingColumns: spec.grouping_columns,
    dialect: spec.sql ?? 'duckdb',
  });
  const context = { warn: (message: string) => program.warn(message), fetch: options.fetch };
  for (const [index, entry] of spec.steps.entries()) {
    const [[name, written]] = Object.entries(entry);
    const step = steps.get(name) as Step;
    await program.within({ label: `step ${index + 1} (${name})`, step: name, at: ['steps', index, name] }, async () => {
      const prepared = (await step.prepare?.(written, context)) ?? written;
      return step.kind === 'table' ? step.plan(prepared, program) : addKernelStep(step, prepared, program);
    });
  }
  return program;
}
