import { createHash } from 'node:crypto';

/** 128 bits of the SHA-256 of some JSON, in hex. */
export function digest(...values: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(values)).digest('hex').slice(0, 32);
}
