// The name tagger's weights, as scripts/names/network.py writes them, and the network over them.
// The first layer is in whole numbers, 1024 to the unit; the rest is in 32-bit floats.
import { TABLE } from '../../src/text/batch/window-layout';

export const TWIN_COUNT: u32 = 0x2100;
/** The network sees this many tokens: a word, and three on each side. */
export const PLACES: u32 = 7;
export const SHAPES: u32 = 96;
export const FIRST_CASE_ROW: u32 = SHAPES * PLACES;
export const FIRST_SPELLING_ROW: u32 = FIRST_CASE_ROW + 64;
/** Rows that one word adds up: a shape for each place, the case of the text around, and six parts of its spelling. */
export const ROWS_A_WORD: u32 = PLACES + 7;

const HIDDEN: u32 = 64;
const WORD_COUNT: u32 = TABLE + 4;
/** For each of the first code points, the ASCII character that stands for it. */
export const TWINS: u32 = TABLE + 16;
const FIRST_LAYER: u32 = TWINS + TWIN_COUNT;
const ROWS: u32 = FIRST_LAYER + PLACES * 16 * HIDDEN * 2;
const SECOND_LAYER: u32 = ROWS + (FIRST_SPELLING_ROW + 2048) * HIDDEN * 2;
const SECOND_BIAS: u32 = SECOND_LAYER + HIDDEN * 64;
const LAST_LAYER: u32 = SECOND_BIAS + 64;
const LAST_BIAS: u32 = LAST_LAYER + 64;
/** Where the words start whose hashes have each value of the top 16 bits. */
const BUCKETS: u32 = LAST_BIAS + 16;
/** 16 signed bytes for each word. After them come 16 bits for each known word: 14 of its hash, and its two flags. */
const VECTORS: u32 = BUCKETS + 65540 * 4;

export const NO_WORD: u32 = 0;
const UNKNOWN: u32 = 1;
export const ASKED_LOWER: u32 = 1;
export const ASKED_CAPITAL: u32 = 2;

/** A word's number times four, plus its flags. */
export function lookUp(hash: u32): u32 {
  const prints = VECTORS + 16 * (load<u32>(WORD_COUNT) + 2);
  const bucket = (hash >> 16) << 2;
  const end = load<u32>(bucket, BUCKETS + 4);
  for (let word = load<u32>(bucket, BUCKETS); word < end; word++) {
    const print = <u32>load<u16>(prints + 2 * word);
    if (((print ^ hash) & 0xfffc) === 0) return ((word + 2) << 2) | (print & 3);
  }
  return (UNKNOWN << 2) | ASKED_LOWER | ASKED_CAPITAL;
}

const INPUTS = <u32>memory.data(PLACES * 32, 16);
const ROW_LIST = <u32>memory.data(ROWS_A_WORD * 4, 16);
const ACTIVATIONS = <u32>memory.data(HIDDEN * 4, 16);

export function setWord(place: u32, word: u32): void {
  v128.store(INPUTS + 32 * place, v128.load8x8_s(word << 4, VECTORS));
  v128.store(INPUTS + 32 * place, v128.load8x8_s(word << 4, VECTORS + 8), 16);
}

export function setRow(index: u32, row: u32): void {
  store<u32>(ROW_LIST + 4 * index, ROWS + row * HIDDEN * 2);
}

function activate(at: u32, products: v128, rows: v128): void {
  const sum = i32x4.add(i32x4.shr_s(products, 7), rows);
  v128.store(at, f32x4.convert_i32x4_s(i32x4.max_s(sum, i32x4.splat(0))));
}

/** Sixteen units of the first layer, from `unit` on. */
function firstLayer(unit: u32): void {
  let a = i32x4.splat(0);
  let b = a;
  let c = a;
  let d = a;
  let low = a;
  let high = a;
  for (let pair: u32 = 0, weights = FIRST_LAYER + 4 * unit; pair < PLACES * 32; pair += 4, weights += HIDDEN * 4) {
    const inputs = v128.load32_splat(INPUTS + pair);
    a = i32x4.add(a, i32x4.dot_i16x8_s(inputs, v128.load(weights)));
    b = i32x4.add(b, i32x4.dot_i16x8_s(inputs, v128.load(weights, 16)));
    c = i32x4.add(c, i32x4.dot_i16x8_s(inputs, v128.load(weights, 32)));
    d = i32x4.add(d, i32x4.dot_i16x8_s(inputs, v128.load(weights, 48)));
  }
  for (let index: u32 = 0; index < ROWS_A_WORD; index++) {
    const row = load<u32>(ROW_LIST + 4 * index) + 2 * unit;
    low = i16x8.add_sat_s(low, v128.load(row));
    high = i16x8.add_sat_s(high, v128.load(row, 16));
  }
  const out = ACTIVATIONS + 4 * unit;
  activate(out, a, i32x4.extend_low_i16x8_s(low));
  activate(out + 16, b, i32x4.extend_high_i16x8_s(low));
  activate(out + 32, c, i32x4.extend_low_i16x8_s(high));
  activate(out + 48, d, i32x4.extend_high_i16x8_s(high));
}

function weighted(units: v128, offset: u32): v128 {
  return f32x4.mul(f32x4.pmax(units, f32x4.splat(0)), v128.load(LAST_LAYER + offset));
}

/** The log odds that the word in the middle of what was set is part of a name. */
export function logOdds(): f32 {
  for (let unit: u32 = 0; unit < HIDDEN; unit += 16) firstLayer(unit);
  let a = v128.load(SECOND_BIAS);
  let b = v128.load(SECOND_BIAS, 16);
  let c = v128.load(SECOND_BIAS, 32);
  let d = v128.load(SECOND_BIAS, 48);
  for (let unit: u32 = 0; unit < HIDDEN; unit++) {
    const input = v128.load32_splat(ACTIVATIONS + 4 * unit);
    const weights = SECOND_LAYER + 64 * unit;
    a = f32x4.add(a, f32x4.mul(input, v128.load(weights)));
    b = f32x4.add(b, f32x4.mul(input, v128.load(weights, 16)));
    c = f32x4.add(c, f32x4.mul(input, v128.load(weights, 32)));
    d = f32x4.add(d, f32x4.mul(input, v128.load(weights, 48)));
  }
  const sum = f32x4.add(f32x4.add(weighted(a, 0), weighted(b, 16)), f32x4.add(weighted(c, 32), weighted(d, 48)));
  const half = f32x4.extract_lane(sum, 0) + f32x4.extract_lane(sum, 1);
  return half + f32x4.extract_lane(sum, 2) + f32x4.extract_lane(sum, 3) + load<f32>(LAST_BIAS);
}
