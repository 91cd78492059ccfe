import { setTimeout as sleep } from 'node:timers/promises';
import type { WorkflowFailedError, WorkflowHandle } from '@temporalio/client';
import { ApplicationFailure, isGrpcServiceError } from '../../../activities/temporal-sdk';
import { failedManifest } from '../../../workflows/orchestrate';
import { AtlasError, type Failure, toFailure } from '../../errors';
import { emptyManifest, type Manifest } from '../../manifest';
import { wholeManifest } from '../short-manifest';

export interface Outcome {
  manifest: Manifest;
  failure?: Failure;
}

/** gRPC's CANCELLED, UNKNOWN, DEADLINE_EXCEEDED, RESOURCE_EXHAUSTED and UNAVAILABLE. */
const PASSING = [1, 2, 4, 8, 14];

const willPass = (error: Error) =>
  [error, error.cause].some((cause) => isGrpcServiceError(cause) && PASSING.includes(cause.code));

async function ofFailure(handle: WorkflowHandle, { cause }: WorkflowFailedError): Promise<Outcome> {
  if (cause instanceof ApplicationFailure && cause.details?.length === 2) {
    const [manifest, failure] = cause.details as [Manifest, Failure];
    return { manifest, failure };
  }
  const { workflowId, runId, startTime, memo, status } = await handle.describe();
  const name = String(memo?.name ?? workflowId);
  const identity = {
    engine: 'temporal' as const,
    workflow_id: workflowId,
    run_id: runId,
    started_at: startTime.toISOString(),
  };
  if (status.name === 'CANCELLED')
    return { manifest: (memo?.manifest as Manifest) ?? emptyManifest(name, 'cancelled', identity) };
  const how = status.name.toLowerCase();
  const failure = toFailure(new AtlasError(how, `The workflow ended as ${how} (${cause?.message}). Run it again.`));
  return { manifest: failedManifest(name, identity, failure), failure };
}

async function recordedOutcome(handle: WorkflowHandle): Promise<Outcome> {
  for (;;) {
    try {
      return { manifest: await handle.result() };
    } catch (error) {
      if ((error as Error).name === 'WorkflowFailedError') return ofFailure(handle, error as WorkflowFailedError);
      if (!willPass(error as Error)) throw error;
      await sleep(500);
    }
  }
}

/** Waits for a run to end, through continuations and restarts of the server. */
export async function outcomeOf(handle: WorkflowHandle): Promise<Outcome> {
  const outcome = await recordedOutcome(handle);
  return { ...outcome, manifest: await wholeManifest(outcome.manifest) };
}
