// Text is read in blocks of 64 bytes, and a class of bytes in a block is one bit a byte, the first byte lowest.
// The compiler inlines these helpers. Loops over blocks test at their end, or V8 would rebuild each vector constant
// for every block.

/** The lanes of `bytes` from `low` to `high`, both included. */
function within(bytes: v128, low: u8, high: u8): v128 {
  // Moves the range to the bottom of the signed bytes, where one comparison tests both ends.
  return i8x16.lt_s(i8x16.add(bytes, i8x16.splat(<i8>(128 - low))), i8x16.splat(<i8>(high - low - 127)));
}

function lowerAscii(bytes: v128): v128 {
  return v128.or(bytes, v128.and(within(bytes, 0x41, 0x5a), i8x16.splat(0x20)));
}

/** The top bit of each of 64 lanes. */
function bitsOf(a: v128, b: v128, c: v128, d: v128): u64 {
  const low = <u32>(i8x16.bitmask(a) | (i8x16.bitmask(b) << 16));
  const high = <u32>(i8x16.bitmask(c) | (i8x16.bitmask(d) << 16));
  return <u64>low | ((<u64>high) << 32);
}

/** The bits of the block at `at` that lie before `end`. */
function bitsBefore(at: u32, end: u32): u64 {
  return select<u64>(<u64>-1, ((<u64>1) << (<u64>(end - at))) - 1, end - at >= 64);
}

function byteAt(at: u32): u32 {
  return <u32>load<u8>(at);
}

function isDigit(byte: u32): bool {
  return byte - 0x30 < 10;
}

function isLetter(byte: u32): bool {
  return (byte | 0x20) - 0x61 < 26;
}

function isHex(byte: u32): bool {
  return isDigit(byte) || (byte | 0x20) - 0x61 < 6;
}

// Exported in a list, as the compiler warns of any `export function` that passes vectors.
export { bitsBefore, bitsOf, byteAt, isDigit, isHex, isLetter, lowerAscii, within };
