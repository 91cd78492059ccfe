const PREFIX_MASKS = memory.data(32, 16);
memory.fill(PREFIX_MASKS, 0xff, 16);

/** The address of 16 bytes of which the first `length`, from 0 to 16, are all ones and the rest zero. */
function prefixMask(length: i32): usize {
  return PREFIX_MASKS + 16 - <usize>length;
}

const SCRATCH = memory.data(16, 16);

/** Four copies of `value`. V8 rebuilds a constant vector at each use, but keeps one from memory in a register. */
function hoisted(value: i32): v128 {
  store<i32>(SCRATCH, value);
  return v128.load32_splat(SCRATCH);
}

/** Item `index` of an array of 32-bit integers. */
function item(array: usize, index: i32): i32 {
  return load<i32>(array + ((<usize>index) << 2));
}

function setItem(array: usize, index: i32, value: i32): void {
  store<i32>(array + ((<usize>index) << 2), value);
}

export { hoisted, item, prefixMask, setItem };
