import { basename } from 'node:path';
import type { Workspace } from '../../duckdb/workspace';
import { addsToOutput, type OutputPlan } from '../../formats/output';
import type { OutputOptions } from '../../formats/output-options';
import type { Template } from '../../formats/output-targets';
import { outputsOf, type Spec } from '../../spec/spec-schema';
import type { StepSet } from '../../steps/step';
import { inParallel } from '../../storage/in-parallel';
import type { JobIdentity } from '../commit/held/held-format';
import { findTargets, templateOf } from '../commit/preflight/find-targets';
import type { RunRequest } from '../protocol';
import { earlierRuns, isFolderOf } from '../work/work-folder';
import { jobIdentity } from './job-identity';
import { readTargetState, type TargetState } from './target-state';

/** A request with its spec loaded. */
export interface Job {
  request: RunRequest;
  /** With `{date}` still in its paths. */
  written: Spec;
  /** With `{date}` filled in, except in the input of a full refresh. */
  spec: Spec;
  steps: StepSet;
}

export interface OutputState {
  /** Its place among the spec's outputs. */
  index: number;
  options: OutputOptions;
  identity: JobIdentity;
  /** Its targets that exist; none are read for an output that is simply overwritten. */
  states: TargetState[];
}

/** As much of an output's plan as finds its targets, before the steps are known. */
export function outlineOf({ path = '', ...options }: OutputOptions): OutputPlan {
  return { ...options, ...templateOf(path), columns: [] };
}

export function readOutputs({ request, written, spec, steps }: Job, workspace: Workspace): Promise<OutputState[]> {
  const read = async (options: OutputOptions, index: number) => {
    const identity = jobIdentity(written, outputsOf(written)[index], steps);
    const targets = options.path && addsToOutput(options) ? await findTargets(outlineOf(options)) : [];
    const reading = { identity, follows: request.once ?? false };
    const states = await inParallel(
      targets,
      (target) =>
        readTargetState(target, options.format, reading, workspace).catch((error) => {
          // A full refresh is the way out of a damaged list.
          if (request.full_refresh && ['damaged_list', 'corrupt_file'].includes(error.code)) return undefined;
          throw error;
        }),
      1,
    );
    return { index, options, identity, states: states.filter((state) => state !== undefined) };
  };
  return inParallel(outputsOf(spec), read, 1);
}

/**
 * The work folders of this job's runs whose commit took effect, but which never said so: they failed, or were killed,
 * before they tidied up.
 */
export async function unreportedRuns(work: string, outputs: readonly OutputState[]): Promise<string[]> {
  const history = outputs.flatMap(({ states }) => states.flatMap((state) => state.history));
  if (history.length === 0) return [];
  return (await earlierRuns(work)).filter((run) => history.some(({ run_id }) => isFolderOf(basename(run), run_id)));
}

/** Whether the request is a copy of one that an output has committed, as a retry or a rerun from the web UI is. */
export function isRepeated({ request_id }: RunRequest, outputs: readonly OutputState[]): boolean {
  const holds = ({ batches }: TargetState) => batches.some(({ request }) => request === request_id);
  return request_id !== undefined && outputs.some(({ states }) => states.some(holds));
}

/** The paths of a spec's outputs, with no step planned. A split's names are no cell values. */
export function templatesOf(spec: Spec): Template[] {
  const splits = spec.steps.flatMap(({ split }) => (split ? (Object(split).as ?? 'split') : []));
  return outputsOf(spec).map(({ path = '' }) => ({
    path,
    placeholders: templateOf(path).placeholders.map((each) =>
      splits.includes(each.name) ? { ...each, values: [] } : each,
    ),
  }));
}
