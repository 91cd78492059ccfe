import type { Texts } from '../text/batch/batch';
import { Detector } from './detector';
import { CHECKED_KINDS } from './kinds';

let detector: Detector | undefined;

/** A byte a row: 1 where the text holds personal data of any built-in kind but `id`. Masks do not count. */
export function containsPii(texts: Texts): Uint8Array {
  detector ??= new Detector({ kinds: CHECKED_KINDS });
  const { count, rows, kinds } = detector.find(texts);
  const flags = new Uint8Array(texts.count);
  for (let i = 0; i < count; i++) if (kinds[i] >= 0) flags[rows[i]] = 1;
  return flags;
}
