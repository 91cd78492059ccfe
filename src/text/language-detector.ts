import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type Texts, textsOf } from './batch/batch';
import { asBuffer } from './batch/code-points';

interface Eld {
  detect(text: string): { language: string };
}

/** eld judges by its first 350 bytes of words; this leaves room for what is not words. */
const SAMPLE_BYTES = 4096;
/** Masks, URLs and addresses look like English, whatever is around them. */
const NOISE = /<[A-Z][A-Z0-9_]*(?::[0-9a-f]{12})?>|(?:https?:\/\/|www\.)\S+|(?<!\S)[!-?A-~]+@\S+/g;

/** eld exports only to `import`, which this CommonJS code cannot use; Node can `require` its entry by path. */
function loadEld(): Eld {
  const folders = require.resolve.paths('eld') ?? [];
  const entries = folders.map((folder) => join(folder, 'eld', 'src', 'entries', 'static.medium.js'));
  return require(entries.find(existsSync) ?? 'eld/medium').eld;
}

/** Each row's ISO 639-1 code, or null when it has no words to go by. */
export function languageDetector(): (texts: Texts) => Texts {
  const eld = loadEld();
  return ({ count, bytes, starts, ends }) => {
    const buffer = asBuffer(bytes);
    const codes = Array.from({ length: count }, (_, row) => {
      const sample = buffer.toString('utf8', starts[row], Math.min(ends[row], starts[row] + SAMPLE_BYTES));
      const words = sample.replace(NOISE, ' ').replace(/[^\p{L}\p{M}'’`]+/gu, ' ');
      return (/\p{L}/u.test(words) && eld.detect(words).language) || null;
    });
    return textsOf(codes);
  };
}
