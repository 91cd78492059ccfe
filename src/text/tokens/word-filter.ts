import { Arena } from '../batch/arena';
import type { Tokens } from '../batch/batch';
import { asBuffer } from '../batch/code-points';
import { instantiate } from '../batch/wasm';

interface WordFilter {
  lowerAscii(text: number, length: number): void;
  list(table: number, mask: number, word: number, length: number): void;
  judge(
    table: number,
    mask: number,
    text: number,
    starts: number,
    ends: number,
    count: number,
    keep: number,
    hard: number,
  ): number;
  compact(offsets: number, rows: number, starts: number, ends: number, keep: number): void;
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
    const [text, offsets] = [arena.put(bytes), arena.put(spans.offsets, count + 1)];
    const [starts, ends] = [arena.put(spans.starts, total), arena.put(spans.ends, total)];
    const [keep, hard] = [arena.take(total), arena.take(total * 4)];
    wasm.lowerAscii(text, bytes.length);
    const hardCount = wasm.judge(table, mask, text, starts, ends, total, keep, hard);
    const [verdicts, buffer] = [arena.bytes(keep, total), asBuffer(bytes)];
    for (const token of arena.ints(hard, hardCount)) {
      const word = buffer.toString('utf8', spans.starts[token], spans.ends[token]);
      verdicts[token] = Number(!listed.has(word.toLowerCase()));
    }
    wasm.compact(offsets, count, starts, ends, keep);
    const rows = arena.ints(offsets, count + 1);
    const kept = { starts: arena.ints(starts, rows[count]), ends: arena.ints(ends, rows[count]) };
    return { kind: 'tokens', count, valid: null, offsets: rows, bytes, ...kept };
  };
}
