import { createHmac, scryptSync } from 'node:crypto';
import { SpecError } from '../errors';
import { HASH_DIGITS } from './masks';

export function hashKey(): string {
  const key = process.env.ATLAS_HASH_KEY;
  if (key) return key;
  throw new SpecError(
    'missing_hash_key',
    'sanitize with `action: hash` needs a key. Set ATLAS_HASH_KEY to a long random secret, for every worker too.',
  );
}

let last: { key: string; fingerprint: string } | undefined;

/** Tells keys apart without giving them away: it is slow to compute, so guessing a key from it is slow too. */
export function keyFingerprint(key: string): string {
  if (last?.key !== key) last = { key, fingerprint: scryptSync(key, 'atlas sanitize key 1', 8).toString('hex') };
  return last.fingerprint;
}

/** One spelling for each value, so that `Bo@Example.com` and `bo@example.com` still join. */
function canonical(kind: string, value: string): string {
  switch (kind) {
    case 'email':
      return value
        .normalize('NFKC')
        .replace(/%(?:25)?([\da-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)))
        .toLowerCase();
    case 'phone':
    case 'card':
    case 'ssn':
      return value.normalize('NFKC').replace(/%[\da-f]{2}|\D/gi, '');
    case 'iban':
      return value.normalize('NFKC').replace(/\W/g, '').toUpperCase();
    case 'mac':
      return value.replace(/\W/g, '').toLowerCase();
    case 'person':
    case 'address':
    case 'handle':
      return value
        .normalize('NFKC')
        .replace(/[\s+,@]+/g, ' ')
        .trim()
        .toLowerCase();
    case 'ip':
      return value.normalize('NFKC').replaceAll('-', '.').toLowerCase();
    case 'id':
      return value.normalize('NFKC').toLowerCase();
    default:
      return value;
  }
}

/** The hash in a mask. Stored outputs are joined on it, so it must never change. */
export function hashOf(key: string, kind: string, value: string): string {
  return createHmac('sha256', key).update(canonical(kind, value)).digest('hex').slice(0, HASH_DIGITS);
}
