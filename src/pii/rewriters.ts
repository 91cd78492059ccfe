import { reserve, type Texts } from '../text/batch/batch';
import { charSize, charStart, codePointAt, isWhiteSpace } from '../text/batch/code-points';
import { LazyTexts } from '../text/batch/lazy-texts';
import { Splicer } from '../text/batch/splicer';
import { lowercaser } from '../text/tokens/lowercase';
import { QUOTES } from './keep-json';
import type { Spans } from './spans';

/** Applies an action to a batch's matches. The result is good until the next call. */
export type Rewriter = (texts: Texts, found: Spans) => Texts;

/** What takes the place of a match, which is in `bytes`. */
export type Replacement = (found: Spans, match: number, bytes: Uint8Array) => Uint8Array;

/** What a removed match leaves: nothing, or an empty string in place of a JSON number. */
const REMAINS = QUOTES.map((quote) => Buffer.from(quote + quote));

function replaceAll(splicer: Splicer, texts: Texts, found: Spans, replacement: Replacement): Texts {
  const { count, rows, kinds, starts, ends } = found;
  for (let i = 0; i < count; i++) {
    if (kinds[i] >= 0) splicer.replace(rows[i], starts[i], ends[i], replacement(found, i, texts.bytes));
  }
  return splicer.finish();
}

const isVisibleAscii = (byte: number) => byte > 0x20 && byte < 0x80;

/** Moves the ends of each row in past White_Space. */
function trim({ count, bytes, starts, ends }: Texts): void {
  for (let row = 0; row < count; row++) {
    let start = starts[row];
    let end = ends[row];
    if (isVisibleAscii(bytes[start]) && isVisibleAscii(bytes[end - 1])) continue;
    while (start < end && isWhiteSpace(codePointAt(bytes, start))) start += charSize(bytes[start]);
    while (start < end && isWhiteSpace(codePointAt(bytes, charStart(bytes, end)))) end = charStart(bytes, end);
    starts[row] = start;
    ends[row] = end;
  }
}

/** Deletes each match and trims each text. */
export function remover(lowercase: boolean): Rewriter {
  const splicer = new Splicer();
  const lower = lowercase ? lowercaser() : undefined;
  return (texts, found) => {
    splicer.begin(texts);
    const rest = replaceAll(splicer, texts, found, ({ quotes }, match) => REMAINS[quotes[match]]);
    trim(rest);
    return lower ? new LazyTexts(rest, { cased: rest }, () => lower(rest)) : rest;
  };
}

/** Replaces each match. Only the rows that change are copied, unless a later step reads the whole. */
export function masker(replacement: Replacement): Rewriter {
  const [changes, whole] = [new Splicer(), new Splicer()];
  return (source, found) => {
    changes.begin(source, true);
    const replacements = replaceAll(changes, source, found, replacement);
    return new LazyTexts(source, { edited: { source, replacements } }, () => {
      const { valid, bytes, starts, ends } = replacements;
      whole.begin(source);
      for (let row = 0; row < source.count; row++) {
        if (valid?.[row]) whole.replace(row, source.starts[row], source.ends[row], bytes, starts[row], ends[row]);
      }
      return whole.finish();
    });
  };
}

/** Replaces each match, and lower-cases all but the masks. */
export function lowercasingMasker(replacement: Replacement): Rewriter {
  const lower = lowercaser();
  const splicer = new Splicer();
  let [starts, ends] = [new Int32Array(0), new Int32Array(0)];
  return (texts, found) => {
    // Lower-casing can change sizes, so each piece around the matches is lower-cased as a row of its own.
    const count = texts.count + found.count;
    [starts, ends] = [reserve(starts, count), reserve(ends, count)];
    for (let row = 0, match = 0; row < texts.count; row++) {
      starts[row + match] = texts.starts[row];
      for (; match < found.count && found.rows[match] === row; match++) {
        ends[row + match] = found.starts[match];
        starts[row + match + 1] = found.ends[match];
      }
      ends[row + match] = texts.ends[row];
    }
    const pieces = lower({ kind: 'text', count, valid: null, bytes: texts.bytes, starts, ends });

    splicer.begin(texts);
    for (let row = 0, match = 0; row < texts.count; row++) {
      for (; ; match++) {
        const piece = row + match;
        splicer.replace(row, starts[piece], ends[piece], pieces.bytes, pieces.starts[piece], pieces.ends[piece]);
        if (match === found.count || found.rows[match] !== row) break;
        const [kind, start, end] = [found.kinds[match], found.starts[match], found.ends[match]];
        if (kind >= 0) splicer.replace(row, start, end, replacement(found, match, texts.bytes));
      }
    }
    return splicer.finish();
  };
}
