import { reserve } from '../text/batch/batch';
import { charSize, codePointAt } from '../text/batch/code-points';
import { RowWindows } from '../text/batch/row-windows';
import { HYPHEN, isDigit, SPACE } from './ascii';
import type { Search, WideSearch } from './search';

const SPACES = [0xa0, 0x2002, 0x2007, 0x2009, 0x202f, 0x3000];
const DASHES = [0x2010, 0x2011, 0x2012, 0x2013, 0x2212];
/** Japanese writes these between digits for a hyphen; elsewhere they lengthen a vowel or part a sentence. */
const DASHES_AFTER_DIGITS = [0x30fc, 0xff70, 0x2015];

/** The ASCII character that `code` stands for, or 0. */
function asciiFor(code: number, previous: number): number {
  if (code >= 0xff01 && code <= 0xff5e) return code - 0xfee0;
  if (SPACES.includes(code)) return SPACE;
  return DASHES.includes(code) || (isDigit(previous) && DASHES_AFTER_DIGITS.includes(code)) ? HYPHEN : 0;
}

/** Apart from the scanner of batches, as this one runs while that one's clues are in use. */
let scanner: RowWindows | undefined;

/** Runs `search` on a copy of the text with full-width forms, spaces and dashes as ASCII: finders know no others. */
export function narrowSearch(search: Search): WideSearch {
  const [starts, ends] = [new Int32Array(1), new Int32Array(1)];
  let bytes = new Uint8Array(0);
  /** For each place in the copy, and for its end, the place in the original. */
  let origins = new Int32Array(0);
  return (source, start, end, found) => {
    bytes = reserve(bytes, end - start);
    origins = reserve(origins, end - start + 1);
    let size = 0;
    for (let at = start; at < end; size++) {
      const ascii = source[at] >= 0xc0 ? asciiFor(codePointAt(source, at), size > 0 ? bytes[size - 1] : 0) : 0;
      origins[size] = at;
      bytes[size] = ascii || source[at];
      at += ascii ? charSize(source[at]) : 1;
    }
    origins[size] = end;
    ends[0] = size;

    const first = found.count;
    scanner ??= new RowWindows('clues', 'scan');
    scanner.each({ kind: 'text', count: 1, valid: null, bytes, starts, ends }, ({ output: clues }) => {
      search.use(bytes, clues, found);
      search.run(0, 0, size, false);
    });
    for (let i = first; i < found.count; i++) {
      found.starts[i] = origins[found.starts[i]];
      found.ends[i] = origins[found.ends[i]];
    }
  };
}
