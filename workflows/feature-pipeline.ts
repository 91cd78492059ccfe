import {
  ApplicationFailure,
  CancellationScope,
  CancelledFailure,
  continueAsNew,
  defineQuery,
  patched,
  proxySinks,
  type Sinks,
  setCurrentDetails,
  setHandler,
  upsertMemo,
  uuid4,
  workflowInfo,
} from '@temporalio/workflow';
import type { PlannedRun, RunRequest } from '../src/engine/protocol';
import { type Failure, SpecError, toFailure } from '../src/errors';
import type { Manifest, RunIdentity } from '../src/manifest';
import { durableActivities } from './durable-activities';
import { codeSpan, jobName, repeatOf, runDescription, shownPaths } from './job-names';
import { markerFault } from './launch-calls';
import { failedManifest, orchestrate } from './orchestrate';
import type { Position } from './position';
import { counted, describeProgress, grouped, type Progress, startingProgress } from './progress';
import { requestFault } from './request-fault';

export interface PipelineArgument extends RunRequest {
  /** Set by the workflow itself when it continues as new. */
  resume?: Position;
  /** Set by a schedule: the run fails unless the marker that `input.wait_for` names is there. */
  require_marker?: boolean;
}

/** Tells the worker that runs the workflow, at no cost in history. */
export interface PipelineSinks extends Sinks {
  run: {
    progressed(progress: Progress): void;
    cancelling(): void;
    ended(manifest: Manifest): void;
  };
}

const sinks = proxySinks<PipelineSinks>();

/** A failed run is a failed workflow, whose details are its manifest and its failure. */
function workflowFailure(manifest: Manifest, failure: Failure): ApplicationFailure {
  const { message, name: type } = failure;
  const error = ApplicationFailure.create({ message, type, nonRetryable: true, details: [manifest, failure] });
  return Object.assign(error, { stack: '' });
}

function describeEnd({ status, rows, error }: Manifest): string {
  if (status === 'succeeded') return `Committed ${grouped(rows.written)} of ${counted(rows.read, 'row')}`;
  return error ? `Failed: ${codeSpan(error.message)}` : `The run was ${status}`;
}

export function workflowIdentity(): RunIdentity {
  const { workflowId, runId, runStartTime } = workflowInfo();
  return { engine: 'temporal', workflow_id: workflowId, run_id: runId, started_at: runStartTime.toISOString() };
}

/**
 * Gives a function that shows a line in the web UI. Only whoever starts a run can give it a fixed description, and the
 * web UI gives none. Such a run's paths then stand under that line, and in its memo, which needs no worker to be read.
 */
function detailsOf(request: RunRequest): (line: string) => void {
  if (workflowInfo().memo?.name) return setCurrentDetails;
  if (patched('paths-in-memo')) upsertMemo(shownPaths(request));
  const show = (line: string) => setCurrentDetails(`${line}\n\n${runDescription(request).staticDetails}`);
  show('Starting');
  return show;
}

/** Runs a spec. The result is its manifest. */
export async function featurePipeline(argument: PipelineArgument): Promise<Manifest> {
  const info = workflowInfo();
  const identity = workflowIdentity();
  const fault = requestFault(argument);
  if (fault) {
    const failure = toFailure(new SpecError('invalid_request', fault));
    throw workflowFailure(failedManifest('atlas', identity, failure), failure);
  }

  const { resume, require_marker, ...request } = argument;
  const show = detailsOf(request);
  const scope = CancellationScope.current();
  scope.cancelRequested.catch(() => sinks.run.cancelling());
  let planned: PlannedRun | undefined;
  let failure: Failure | undefined;
  let progress = startingProgress(jobName(request));
  setHandler(defineQuery<Progress>('progress'), () => progress, { description: 'The stage, its partitions and rows' });

  const missing = require_marker && (await markerFault(request));
  if (missing) {
    const manifest = failedManifest(jobName(request), identity, missing);
    sinks.run.ended(manifest);
    throw workflowFailure(manifest, missing);
  }

  const activities = durableActivities(() => planned);
  const wasReset = info.runId !== info.firstExecutionRunId && !info.continuedFromExecutionRunId;
  const manifest = await orchestrate(activities, wasReset ? repeatOf(request) : request, identity, {
    // "Start Workflow Like This One" copies the argument of a continued run, but must start from the beginning.
    from: info.continuedFromExecutionRunId ? resume : undefined,
    onPlanned(plan) {
      planned = plan;
    },
    onProgress(latest) {
      progress = latest;
      show(codeSpan(describeProgress(latest)));
      sinks.run.progressed(latest);
    },
    onFailure(cause) {
      failure = cause;
    },
    isCancelled: () => scope.consideredCancelled,
    handOver: {
      due: () => workflowInfo().continueAsNewSuggested,
      to: (position) => continueAsNew<typeof featurePipeline>({ ...request, resume: position }),
    },
    newRunId: uuid4,
  });

  progress = { ...progress, phase: 'ended' };
  show(describeEnd(manifest));
  sinks.run.ended(manifest);
  if (manifest.status === 'cancelled') {
    // A cancelled workflow has neither a result nor details.
    upsertMemo({ manifest });
    throw new CancelledFailure('The run was cancelled.');
  }
  if (manifest.error) {
    throw workflowFailure(manifest, { name: 'AtlasError', retryable: false, ...failure, ...manifest.error });
  }
  return manifest;
}
