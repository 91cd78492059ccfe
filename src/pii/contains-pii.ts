import type { Texts } from '../text/batch/batch';
import { Detector } from './detector';
import { CHECKED_KINDS, KINDS, type Kind } from './kinds';

const detectors = new Map<string, Detector>();

function detectorOf(kinds: readonly Kind[]): Detector {
  const detector = detectors.get(String(kinds)) ?? new Detector({ kinds });
  detectors.set(String(kinds), detector);
  return detector;
}

/** A function that gives a byte a row: 1 where the text holds one of these kinds. Masks do not count. */
export function piiFlagger(wanted: readonly Kind[]): (texts: Texts) => Uint8Array {
  const detector = detectorOf(wanted);
  return (texts) => {
    const { count, rows, kinds } = detector.find(texts);
    const flags = new Uint8Array(texts.count);
    for (let i = 0; i < count; i++) if (kinds[i] >= 0) flags[rows[i]] = 1;
    return flags;
  };
}

/** Adds the matches of the kinds that checks look for to `counts`. */
export function countPii(texts: Texts, counts: Record<string, number>): void {
  const { count, kinds } = detectorOf(CHECKED_KINDS).find(texts);
  for (let i = 0; i < count; i++) if (kinds[i] >= 0) counts[KINDS[kinds[i]]] = (counts[KINDS[kinds[i]]] ?? 0) + 1;
}
