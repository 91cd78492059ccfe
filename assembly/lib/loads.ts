/** The first 16 bytes at `at`, with zeros after `length` of them. */
function loadShort(at: usize, length: i32): v128 {
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  return v128.and(v128.load(at), i8x16.gt_s(i8x16.splat(<i8>min(length, 16)), lanes));
}

/** Item `index` of an array of 32-bit integers. */
function item(array: usize, index: i32): i32 {
  return load<i32>(array + ((<usize>index) << 2));
}

function setItem(array: usize, index: i32, value: i32): void {
  store<i32>(array + ((<usize>index) << 2), value);
}

export { item, loadShort, setItem };
