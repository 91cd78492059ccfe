import { createHash } from 'node:crypto';

/** Gives whole numbers below a bound, the same ones for the same key. */
export function randomFor(key) {
  let draws = 0;
  return (bound) => createHash('sha256').update(`${key}/${draws++}`).digest().readUInt32LE() % bound;
}
