import { Arena } from './arena';
import type { Tokens } from './batch';
import { asBuffer } from './code-points';
import { instantiate } from './wasm';

interface WordFilter {
  lowerAscii(text: number, length: number): void;
  list(table: number, mask: number, word: number, length: number): void;
  sift(
    table: number,
    mask: number,
    text: number,
    starts: number,
    ends: number,
    first: number,
    last: number,
    kept: number,
    hard: number,
  ): number;
  takeHardCount(): number;
  compact(offsets: number, rows: number, starts: number, ends: number): void;
}

/** Removes the tokens that equal one of `words` once both are in lower case. The others keep their case and order. */
export function wordFilter(words: readonly string[]): (tokens: Tokens) => Tokens {
  const listed = new Set(words.map((word) => word.toLowerCase()));
  const wasm = instantiate<WordFilter>('word-filter');
  const arena = new Arena(wasm.memory);
  // A sparse table makes nearly every search end at its first slot.
  const slots = 2 ** Math.max(13, Math.ceil(Math.log2(listed.size + 1)) + 2);
  const [table, mask] = [arena.take(16 * slots), 16 * (slots - 1)];
  arena.keep();
  for (const word of listed) {
    if (word.length > 15 || Buffer.byteLength(word) > word.length) continue;
    arena.clear();
    wasm.list(table, mask, arena.put(Buffer.from(word)), word.length);
  }

  return ({ count, bytes, ...spans }) => {
    const total = spans.offsets[count];
    arena.clear();
    const [text, offsets, hard] = [arena.put(bytes), arena.take(4 * count + 4), arena.take(total * 4)];
    const [starts, ends] = [arena.put(spans.starts, total), arena.put(spans.ends, total)];
    const rows = arena.ints(offsets, count + 1).fill(0);
    wasm.lowerAscii(text, bytes.length);
    for (let row = 0; row < count; row++) {
      const first = spans.offsets[row];
      rows[row + 1] = wasm.sift(table, mask, text, starts, ends, first, spans.offsets[row + 1], rows[row], hard);
    }
    const [from, to, buffer] = [arena.ints(starts, total), arena.ints(ends, total), asBuffer(bytes)];
    let struck = false;
    for (const token of arena.ints(hard, wasm.takeHardCount())) {
      if (!listed.has(buffer.toString('utf8', from[token], to[token]).toLowerCase())) continue;
      from[token] = -1;
      struck = true;
    }
    if (struck) wasm.compact(offsets, count, starts, ends);
    const kept = { starts: from.subarray(0, rows[count]), ends: to.subarray(0, rows[count]) };
    return { kind: 'tokens', count, valid: null, offsets: rows, bytes, ...kept };
  };
}
