import { type Chunks, discard } from '../../codecs/chunks';

export const MOST_ROW_BYTES = 64 << 20;

/** Finds where records end, as chunks pass in order. */
export interface Cutter {
  /** Reads on from `from`. Gives the offset after the first record that ends at or after `least`, or -1 if none does. */
  cut(chunk: Buffer, from: number, least: number): number;
  /** Called now, gives a function for the text that would end the current record after so many more line breaks. */
  ending(): (lineBreaks: number) => string;
}

export const lineCutter: Cutter = {
  cut: (chunk, _from, least) => chunk.indexOf(10, least) + 1 || -1,
  ending: () => () => '\n',
};

/** Whole records, the last with a line feed after it. */
export interface Block {
  bytes: Buffer;
  /** How many bytes of the text it stands for. Of a row that is too large, no more is held than shows that it is. */
  length: number;
  /** What followed it in the text was taken away. */
  trimmed?: boolean;
}

export type Blocks = AsyncGenerator<Block>;

export function countLines(bytes: Buffer): number {
  let count = 0;
  for (let at = bytes.indexOf(10); at >= 0; at = bytes.indexOf(10, at + 1)) count++;
  return count;
}

/** Cuts a text into blocks of at least `size` bytes, at places that do not depend on its chunks, which it uses up. */
export async function* cutBlocks(source: Chunks, cutter: Cutter, size: number): Blocks {
  let parts: Buffer[] = [];
  /** The chunks that only `parts` still need. */
  const passed: Buffer[] = [];
  let length = 0;
  let overflow: { ending: (lineBreaks: number) => string; lineBreaks: number } | undefined;
  function take(last: Buffer): Block {
    const end = overflow ? Buffer.from(overflow.ending(overflow.lineBreaks + countLines(last) - 1)) : last;
    const block = { bytes: Buffer.concat([...parts, end]), length };
    [parts, length, overflow] = [[], 0, undefined];
    passed.splice(0).forEach(discard);
    return block;
  }
  for await (const chunk of source) {
    for (let from = 0; from < chunk.length; ) {
      const end = cutter.cut(chunk, from, from + Math.max(0, size - length - 1));
      const part = chunk.subarray(from, end < 0 ? undefined : end);
      from += part.length;
      length += part.length;
      if (end >= 0) yield take(part);
      else if (overflow) overflow.lineBreaks += countLines(part);
      else {
        parts.push(part);
        if (length > size + MOST_ROW_BYTES) overflow = { ending: cutter.ending(), lineBreaks: 0 };
      }
    }
    if (!overflow) passed.push(chunk);
  }
  if (length) yield take(Buffer.from(!overflow && parts.at(-1)?.at(-1) === 10 ? '' : '\n'));
}
