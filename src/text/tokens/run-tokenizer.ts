import { Arena } from '../batch/arena';
import type { Texts, Tokens } from '../batch/batch';
import { instantiate } from '../batch/wasm';

interface Runs {
  markAscii(text: number, length: number, nibbles: number, bits: number): void;
  markWide(text: number, start: number, end: number, verdicts: number, bits: number): number;
  unknownCodePoint(): number;
  collect(
    text: number,
    start: number,
    end: number,
    bits: number,
    minLength: number,
    utf16: boolean,
    starts: number,
    ends: number,
    count: number,
  ): number;
}

export interface RunOptions {
  /** Whether a character belongs in a token. Asked once for each code point that occurs. */
  member(character: string): boolean;
  minLength: number;
  /** Whether `minLength` counts UTF-16 units, as Java does, rather than code points. */
  utf16: boolean;
}

const CODE_POINTS = 0x110000;
const [OUTSIDER, MEMBER] = [1, 2];

/** Tokens that are the longest runs of one class of characters. */
export function runTokenizer({ member, minLength, utf16 }: RunOptions): (texts: Texts) => Tokens {
  const wasm = instantiate<Runs>('runs');
  const arena = new Arena(wasm.memory);
  const table = new Uint8Array(16);
  for (let byte = 0; byte < 128; byte++) if (member(String.fromCharCode(byte))) table[byte & 15] |= 1 << (byte >> 4);
  const [nibbles, verdicts] = [arena.put(table), arena.take(CODE_POINTS)];
  arena.keep();

  return ({ count, bytes, starts, ends }) => {
    const length = count > 0 ? ends[count - 1] : 0;
    arena.clear();
    const text = arena.put(bytes, length);
    const bits = arena.take(length / 8);
    const room = (length / 2 + count) * 4;
    const [tokenStarts, tokenEnds] = [arena.take(room), arena.take(room)];
    const known = arena.bytes(verdicts, CODE_POINTS);
    const offsets = new Int32Array(count + 1);
    let total = 0;
    wasm.markAscii(text, length, nibbles, bits);
    for (let row = 0; row < count; row++) {
      const [start, end] = [starts[row], ends[row]];
      let at = wasm.markWide(text, start, end, verdicts, bits);
      while (at < end) {
        const point = wasm.unknownCodePoint();
        known[point] = member(String.fromCodePoint(point)) ? MEMBER : OUTSIDER;
        at = wasm.markWide(text, at, end, verdicts, bits);
      }
      total = wasm.collect(text, start, end, bits, minLength, utf16, tokenStarts, tokenEnds, total);
      offsets[row + 1] = total;
    }
    return {
      kind: 'tokens',
      count,
      valid: null,
      offsets,
      bytes: arena.bytes(text, length),
      starts: arena.ints(tokenStarts, total),
      ends: arena.ints(tokenEnds, total),
    };
  };
}
