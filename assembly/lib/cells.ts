// What the CSV and JSON kernels share. A cell is a span of two addresses, of which the first is 0 for null.
// src/formats/scan/text/cell-kernel.ts describes the memory.
import { byteAt, isDigit } from './blocks';
import { prefixMask } from './loads';

const VALIDITY_BYTES: u32 = 256;
const INLINE_BYTES: u32 = 12;

/**
 * Writes one cell of each row as a column of DuckDB's strings: a validity mask, an entry a row, 16 spare bytes, and the
 * long strings joined. `copy` writes a cell's text and gives its end. Returns where the column ends.
 */
function gatherCells(spans: u32, stride: u32, rows: u32, out: u32, copy: (from: u32, to: u32, out: u32) => u32): u32 {
  memory.fill(out, 0xff, VALIDITY_BYTES);
  const joined = out + VALIDITY_BYTES + 16 * rows + 16;
  let end = joined;
  for (let row: u32 = 0; row < rows; row++) {
    const from = load<u32>(spans + row * stride);
    const entry = out + VALIDITY_BYTES + 16 * row;
    let length: u32 = 0;
    if (from) length = copy(from, load<u32>(spans + row * stride, 4), end) - end;
    else store<u8>(out + (row >> 3), byteAt(out + (row >> 3)) & ~(1 << (row & 7)));
    store<u32>(entry, length);
    if (length <= INLINE_BYTES) {
      v128.store(entry, v128.and(v128.load(end), v128.load(prefixMask(length))), 4);
    } else {
      store<u32>(entry, load<u32>(end), 4);
      store<u64>(entry, end - joined, 8);
      end += length;
    }
  }
  return end;
}

function skipDigits(from: u32): u32 {
  let at = from;
  while (isDigit(byteAt(at))) at++;
  return at;
}

// As in src/formats/scan/text/number-facts.ts.
const FRACTION: u32 = 1;
const FLOATING: u32 = 2;
const HUGE: u32 = 4;
const PRECISE: u32 = 8;
const UNEVEN: u32 = 16;

/** The flags of a number with no exponent, whose digits lie from `first` to `point` and on to `end`. */
function numberFlags(first: u32, point: u32, end: u32): u32 {
  if (point === end) {
    if (end - first < 16) return 0;
    if (end - first > 19) return HUGE | PRECISE;
    let value: u64 = 0;
    for (let at = first; at < end; at++) value = value * 10 + <u64>(byteAt(at) - 48);
    const largest = ((<u64>1) << 63) - (byteAt(first - 1) === 45 ? 0 : 1);
    return value > largest ? HUGE | PRECISE : value > (<u64>1) << 53 ? PRECISE : 0;
  }
  let to = end;
  while (to > point + 1 && byteAt(to - 1) === 48) to--;
  const fraction = to > point + 1 ? FRACTION | UNEVEN : FRACTION;
  if (end - first < 16) return fraction;
  let from = first;
  while (from < to && byteAt(from) <= 48) from++;
  while (from < to && byteAt(to - 1) <= 48) to--;
  return to - from - <u32>(from < point && point < to) > 17 ? fraction | PRECISE : fraction;
}

export { FLOATING, FRACTION, gatherCells, numberFlags, skipDigits };
