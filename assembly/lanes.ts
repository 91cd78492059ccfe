// Narrows and widens the lanes of a shuffle's blocks. src/engine/shuffle/lanes.ts lays out the memory.

/** Writes the least and then the greatest of every fourth word, four of each. `bytes` is a multiple of 16, above 0. */
export function findRanges(words: usize, bytes: usize, out: usize): void {
  let least = v128.load(words);
  let most = least;
  for (let at = words; at < words + bytes; at += 16) {
    const next = v128.load(at);
    least = i32x4.min_s(least, next);
    most = i32x4.max_s(most, next);
  }
  v128.store(out, least);
  v128.store(out, most, 16);
}

function scatter<Item>(words: usize, step: usize, places: usize, count: usize, base: i32, out: usize): void {
  for (const end = places + (count << 2); places < end; places += 4, words += step) {
    store<Item>(out + <usize>load<u32>(places) * sizeof<Item>(), load<i32>(words) - base);
  }
}

/** Writes words that lie `step` bytes apart, less `base`, in `width` bytes each, at their `places`. */
export function narrow(
  words: usize,
  step: usize,
  places: usize,
  count: usize,
  base: i32,
  width: i32,
  out: usize,
): void {
  if (width === 1) scatter<u8>(words, step, places, count, base, out);
  else if (width === 2) scatter<u16>(words, step, places, count, base, out);
  else scatter<i32>(words, step, places, count, base, out);
}

/** Writes a lane as words, and up to three more past its end. */
export function widen(lane: usize, count: usize, base: i32, width: i32, out: usize): void {
  const bases = i32x4.splat(base);
  for (const end = out + (count << 2); out < end; out += 16, lane += width << 2) {
    let words = i32x4.splat(0);
    if (width === 4) words = v128.load(lane);
    else if (width === 2) words = v128.load16x4_u(lane);
    else if (width === 1) words = i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(v128.load32_zero(lane)));
    v128.store(out, i32x4.add(words, bases));
  }
}

/** Takes turns between two arrays of items of 4 or 8 bytes, each of which is `bytes` long. */
export function interleave(first: usize, second: usize, bytes: usize, itemBytes: i32, out: usize): void {
  for (let at: usize = 0; at < bytes; at += 16, out += 32) {
    const a = v128.load(first + at);
    const b = v128.load(second + at);
    v128.store(out, itemBytes === 4 ? i32x4.shuffle(a, b, 0, 4, 1, 5) : i64x2.shuffle(a, b, 0, 2));
    v128.store(out, itemBytes === 4 ? i32x4.shuffle(a, b, 2, 6, 3, 7) : i64x2.shuffle(a, b, 1, 3), 16);
  }
}
