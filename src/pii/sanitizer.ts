import type { Texts } from '../text/batch/batch';
import { asBuffer } from '../text/batch/code-points';
import { linearRegex } from '../text/regex/linear-regex';
import { HYPHEN, SPACE } from './ascii';
import { Detector } from './detector';
import { hashKey, hashOf } from './hash-key';
import { QUOTES } from './keep-json';
import { CUT_KEY, DEFAULT_KINDS, KINDS, type Kind } from './kinds';
import { maskOf } from './masks';
import { lowercasingMasker, masker, type Replacement, type Rewriter, remover } from './rewriters';
import { ESCAPES, PlainText, URL_ENCODING } from './spelling/plain-text';

export interface SanitizerOptions {
  detect: Kind[];
  action: 'mask' | 'remove' | 'hash';
  lowercase: boolean;
  rules: { name: string; pattern: string }[];
  allow: string[];
  person_threshold?: number;
}

const MAX_DETECTORS = 8;
/** Steps that look for the same things share a detector, and so search a batch once between them. */
const detectors = new Map<string, Detector>();

async function detectorFor({ detect, rules, allow, person_threshold }: SanitizerOptions): Promise<Detector> {
  const compiled = await Promise.all(
    rules.map(async ({ name, pattern }) => ({ name, regex: await linearRegex(pattern) })),
  );
  const key = JSON.stringify([detect, rules, allow, person_threshold]);
  const detector =
    detectors.get(key) ?? new Detector({ kinds: detect, rules: compiled, allow, personThreshold: person_threshold });
  if (detectors.size >= MAX_DETECTORS) detectors.clear();
  detectors.set(key, detector);
  return detector;
}

/** A rule is hashed as the default kind that it is named after, if any: `person` and the like change no rule's hashes. */
const ruleSpelling = (name: string) => (DEFAULT_KINDS.some((kind) => kind === name) ? name : '');

function replacementFor(action: 'mask' | 'hash', names: readonly string[]): Replacement {
  if (action === 'mask') {
    const masks = QUOTES.map((quote) => names.map((name) => maskOf(name, quote)));
    return ({ kinds, quotes }, match) => masks[quotes[match]][kinds[match]];
  }
  const key = hashKey();
  const plain = new PlainText();
  return ({ kinds, starts, ends, quotes }, match, bytes) => {
    const name = names[kinds[match]];
    const isVerbatim = name === 'secret' || kinds[match] >= KINDS.length;
    plain.read(bytes, starts[match], ends[match], isVerbatim ? [] : [ESCAPES, URL_ENCODING]);
    const value = asBuffer(plain.bytes).toString('utf8', plain.start, plain.end);
    return maskOf(
      name,
      QUOTES[quotes[match]],
      hashOf(key, kinds[match] < KINDS.length ? name : ruleSpelling(name), value),
    );
  };
}

function rewriterFor({ action, lowercase }: SanitizerOptions, names: readonly string[]): Rewriter {
  if (action === 'remove') return remover(lowercase);
  return (lowercase ? lowercasingMasker : masker)(replacementFor(action, names));
}

/** Whether a row ends with the line that starts a private key, whose other lines are then rows of their own. */
function hasCutKey({ count, bytes, starts, ends }: Texts): boolean {
  for (let row = 0; row < count; row++) {
    let end = ends[row];
    while (end > starts[row] && bytes[end - 1] <= SPACE) end--;
    if (bytes[end - 1] !== HYPHEN) continue;
    const tail = asBuffer(bytes).toString('latin1', Math.max(starts[row], end - 64), end);
    if (/-----BEGIN [A-Z\d ]*PRIVATE KEY( BLOCK)?-----$/.test(tail)) return true;
  }
  return false;
}

/** A function that sanitizes batches, and tells `found` how many matches of each kind a batch had. */
export async function sanitizer(
  options: SanitizerOptions,
  found: (kind: string, count: number) => void,
): Promise<(texts: Texts) => Texts> {
  const detector = await detectorFor(options);
  const rewrite = rewriterFor(options, detector.names);
  const counts = new Int32Array(detector.names.length);
  return (texts) => {
    const spans = detector.find(texts);
    counts.fill(0);
    for (let i = 0; i < spans.count; i++) if (spans.kinds[i] >= 0) counts[spans.kinds[i]]++;
    for (const [kind, name] of detector.names.entries()) if (counts[kind] > 0) found(name, counts[kind]);
    if (options.detect.includes('secret') && hasCutKey(texts)) found(CUT_KEY, 1);
    return rewrite(texts, spans);
  };
}
