import { REORDERING_OPTIMIZER } from '../../duckdb/database';
import type { Workspace } from '../../duckdb/workspace';
import type { Fit, Operation, OperationOf } from '../../plan/plan';
import { kernelStepOf } from '../../plan/step-of';
import { defineFunctions } from '../../sql/define-functions';
import type { FittedStep, Kernel, Learner, RowStep } from '../../steps/kernel-step';
import type { StepSet } from '../../steps/step';
import type { Booleans } from '../../text/batch/batch';
import { ScalarFunctions } from '../bridge/scalar-functions';
import type { Findings } from '../work/task-result';
import { blamed, type OpenKernel } from './fuse-kernels';
import type { QueryContext } from './query-context';

export interface OpenStage extends QueryContext {
  learners: Map<number, Learner>;
  findings: Findings;
}

export interface StageResources {
  steps: StepSet;
  fits: readonly Fit[];
  states: readonly unknown[];
  threads: number;
  otherOf: QueryContext['otherOf'];
}

interface KeptKernel {
  run: Kernel;
  /** What it has found in the task at hand. */
  counts: Record<string, number>;
}

/** A process does one task at a time, so a stage's tasks share its kernels, with their buffers and compiled code. */
const opened = new WeakMap<Operation, KeptKernel>();

async function openKernel(
  step: RowStep | FittedStep,
  { options }: OperationOf<'kernel'>,
  state: unknown,
  threads: number,
) {
  const kept = { counts: {} } as KeptKernel;
  function found(kind: string, count: number): void {
    kept.counts[kind] = (kept.counts[kind] ?? 0) + count;
  }
  kept.run = await step.open(options, { found, threads }, state);
  return kept;
}

/** Readies a database for a stage's operations, and opens their kernels and learners. */
export async function openStage(
  operations: readonly Operation[],
  { threads, ...resources }: StageResources,
  workspace: Workspace,
): Promise<OpenStage> {
  const [{ db }, { steps, fits, states }] = [workspace, resources];
  await defineFunctions(db);
  // Each step nests the query deeper. Rows stream through the left side of every join, so sides must not be swapped.
  const disabled = `join_order,build_side_probe_side,${REORDERING_OPTIMIZER}`;
  await db.run(`SET max_expression_depth = 20000; SET disabled_optimizers = '${disabled}'`);

  const kernels = new Map<Operation, OpenKernel>();
  const learners = new Map<number, Learner>();
  const findings: Findings = {};

  async function open(operation: Operation): Promise<OpenKernel | undefined> {
    if (operation.kind === 'kernel') {
      const step = kernelStepOf(operation, steps);
      const kept = opened.get(operation) ?? (await openKernel(step, operation, states[operation.fit ?? -1], threads));
      opened.set(operation, kept);
      kept.counts = Object.create(null);
      findings[`${operation.reads[0]}/${operation.writes[0]}`] = kept.counts;
      const { run } = kept;
      return { ...operation, run, edits: step.content === 'sanitizes' };
    }
    const fit = operation.kind === 'learn' ? fits[operation.fit] : undefined;
    if (operation.kind !== 'learn' || fit?.kind !== 'kernel') return undefined;
    const learner = (kernelStepOf(fit, steps) as FittedStep).start(fit.options, workspace);
    learners.set(operation.fit, learner);
    return {
      ...operation,
      inputs: fit.selector ? [...fit.inputs, { id: fit.selector, kind: 'boolean' }] : fit.inputs,
      outputs: [],
      edits: false,
      run(inputs) {
        const selected = inputs[fit.inputs.length] as Booleans | undefined;
        learner.add(inputs.slice(0, fit.inputs.length), selected?.values ?? null);
        return [];
      },
    };
  }

  for (const operation of operations) {
    const kernel = await open(operation).catch((error) => Promise.reject(blamed(error, operation)));
    if (kernel) kernels.set(operation, kernel);
  }
  const functions = new ScalarFunctions(db);
  return { ...resources, db, functions, learners, findings, kernelOf: (operation) => kernels.get(operation) };
}
