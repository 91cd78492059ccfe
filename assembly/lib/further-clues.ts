// The clues to the kinds that are off by default.
import { ACCOUNT_WORD, HEX_GROUPS, NUMBER_START } from '../../src/pii/clues';
import { bitsOf, byteAt, isDigit, isHex, isLetter } from './blocks';

/** Four bytes in memory's order. */
const USER: u32 = 0x72657375;
const HOME: u32 = 0x656d6f68;
const FOR: u32 = 0x20726f66;

function pairs(first: v128, second: v128, a: i8, b: i8): v128 {
  return v128.and(i8x16.eq(first, i8x16.splat(a)), i8x16.eq(second, i8x16.splat(b)));
}

/** Points, and the places where "u..r", "h..e" or "f.. " starts. */
function places(at: u32): v128 {
  const bytes = v128.load(at);
  const first = v128.or(bytes, i8x16.splat(0x20));
  const fourth = v128.or(v128.load(at, 3), i8x16.splat(0x20));
  const words = v128.or(pairs(first, fourth, 0x75, 0x72), pairs(first, fourth, 0x68, 0x65));
  return v128.or(v128.or(words, pairs(first, fourth, 0x66, 0x20)), i8x16.eq(bytes, i8x16.splat(0x2e)));
}

/** The places in the block at `at` to ask `furtherClues` about, besides hyphens and numbers. */
export function furtherBits(at: u32): u64 {
  return bitsOf(places(at), places(at + 16), places(at + 32), places(at + 48));
}

export function furtherClues(at: u32, start: u32): u32 {
  const byte = byteAt(at);
  if (isDigit(byte)) return at === start || !isLetter(byteAt(at - 1)) ? NUMBER_START : 0;
  if (!isLetter(byte)) {
    const isGrouped = byteAt(at + (byte === 0x2e ? 5 : 3)) === byte;
    return isGrouped && isHex(byteAt(at - 1)) && isHex(byteAt(at + 1)) ? HEX_GROUPS : 0;
  }
  const word = load<u32>(at) | 0x20202020;
  // "password for" and "publickey for".
  const before = load<u32>(at - 4) | 0x20202020;
  const isLogin = word === FOR && (before === 0x2064726f || before === 0x2079656b);
  return word === USER || word === HOME || isLogin ? ACCOUNT_WORD : 0;
}
