import { createHash } from 'node:crypto';
import type { Transaction } from '../../../formats/delta/delta-actions';
import type { Snapshot } from '../../../formats/delta/delta-snapshot';

// A head is named by one number, as that is all that a `txn` action can hold: its revision, then the start of its hash.

const HASH_DIGITS = 7;
const HASHES = 16 ** HASH_DIGITS;
const APP = 'atlas/held';
/** The end of the year 9999, so that delta.setTransactionRetentionDuration never expires the action. */
const NEVER = 253_402_300_799_000;

export const hashOf = (content: string | Buffer): string =>
  createHash('sha256').update(content).digest('hex').slice(0, 32);

export const pointerTo = (revision: number, content: string | Buffer): number =>
  revision * HASHES + Number.parseInt(hashOf(content).slice(0, HASH_DIGITS), 16);

export const revisionOf = (pointer = 0): number => Math.floor(pointer / HASHES);

export const headName = (pointer: number): string =>
  `${revisionOf(pointer)}-head-${(pointer % HASHES).toString(16).padStart(HASH_DIGITS, '0')}.json`;

/** Every engine keeps `txn` actions in its checkpoints, and none needs a table feature for them. */
export const pointerAction = (pointer: number): Transaction => ({ appId: APP, version: pointer, lastUpdated: NEVER });

export const pointerIn = (snapshot: Snapshot): number | undefined =>
  snapshot.transactions.find(({ appId }) => appId === APP)?.version;
