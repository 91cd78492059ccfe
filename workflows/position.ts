import type { PlannedRun } from '../src/engine/protocol';
import type { Failure } from '../src/errors';
import type { RunIdentity } from '../src/manifest';
import type { Passes } from './passes';

/** How far one stage has come. */
export interface Cursor {
  /** Its first task not yet started. */
  next: number;
  done: number;
  reused: number;
  failed: number;
  rows: number;
  /** The failure on the earliest row, or else of the earliest task. */
  firstFailure?: { task: number; failure: Failure };
  merged?: boolean;
}

/** All that a run must remember between two tasks, once its receipts are recorded. Plain data. */
export interface Position {
  identity: RunIdentity;
  planned: PlannedRun;
  /** One for each stage. */
  cursors: Cursor[];
  passes?: Passes;
}

export function startingPosition(identity: RunIdentity, planned: PlannedRun, passes?: Passes): Position {
  const cursors = planned.stages.map(() => ({ next: 0, done: 0, reused: 0, failed: 0, rows: 0 }));
  return { identity, planned, cursors, passes };
}

/** Release 1 ran one stage at a time, and handed over with that stage's cursor alone. */
export function upgradePosition(from: Position | (Omit<Position, 'cursors'> & Cursor & { stage: number })): Position {
  if ('cursors' in from) return from;
  const { identity, planned, passes, stage, ...cursor } = from;
  const start = startingPosition(identity, planned, passes);
  const cursors = start.cursors.map((fresh, index) => (index === stage ? cursor : { ...fresh, merged: index < stage }));
  return { ...start, cursors };
}
