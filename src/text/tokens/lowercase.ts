import { reserve, type Texts } from '../batch/batch';
import { asBuffer, charSize, codePointAt } from '../batch/code-points';
import { RowWindows } from '../batch/row-windows';
import { Splicer } from '../batch/splicer';

const UNKNOWN = 0;
const UNCHANGED = 1;
/** The lower case has another size in UTF-8 (İ, ẞ), or depends on its neighbours (Σ). */
const IRREGULAR = 2;
const SIGMA = 0x3a3;

/** For each code point, one of the above or its lower case's UTF-8, the first byte lowest. Filled as they are met. */
let lowerCases: Int32Array | undefined;
let windows: RowWindows | undefined;

function lookUp(code: number): number {
  const char = String.fromCodePoint(code);
  const lower = Buffer.from(char.toLowerCase());
  if (code === SIGMA || lower.length !== Buffer.byteLength(char)) return IRREGULAR;
  return char === char.toLowerCase() ? UNCHANGED : lower.readIntLE(0, lower.length);
}

/** Lower-cases the character at `at` in place, unless it is irregular. */
function lowerInPlace(bytes: Uint8Array, at: number): boolean {
  lowerCases ??= new Int32Array(0x110000);
  const code = codePointAt(bytes, at);
  if (lowerCases[code] === UNKNOWN) lowerCases[code] = lookUp(code);
  const lower = lowerCases[code];
  if (lower === UNCHANGED) return true;
  if (lower === IRREGULAR) return false;
  for (let i = 0, size = charSize(bytes[at]); i < size; i++) bytes[at + i] = lower >> (8 * i);
  return true;
}

/** A function that gives each row's `toLowerCase()`. Its result is good until its next call. */
export function lowercaser(): (texts: Texts) => Texts {
  let buffer = new Uint8Array(0);
  const splicer = new Splicer();
  return (texts) => {
    const { count, valid, starts, ends } = texts;
    buffer = reserve(buffer, count > 0 ? ends[count - 1] : 0);
    const bytes = buffer;
    const irregularRows: number[] = [];
    windows ??= new RowWindows('text', 'lowercase');
    windows.each(texts, (window) => {
      bytes.set(window.bytes, starts[window.first]);
      const { output } = window;
      for (let i = 0, row = window.first; i < output.length; i++) {
        const at = output[i];
        while (ends[row] <= at) row++;
        if (at >= starts[row] && !lowerInPlace(bytes, at) && irregularRows.at(-1) !== row) irregularRows.push(row);
      }
    });
    const lowered: Texts = { kind: 'text', count, valid, bytes, starts, ends };
    if (irregularRows.length === 0) return lowered;
    const source = asBuffer(texts.bytes);
    splicer.begin(lowered);
    for (const row of irregularRows) {
      const lower = source.toString('utf8', starts[row], ends[row]).toLowerCase();
      splicer.replace(row, starts[row], ends[row], Buffer.from(lower));
    }
    return splicer.finish();
  };
}
