import { DataError } from '../../../errors';
import { joinChunks } from '../../codecs/chunks';
import { storedBytes } from '../../codecs/stored-bytes';
import { type InputFile, wholeFile } from '../reader';
import { countLines } from './cut-blocks';
import type { Layout, OpenText, TextFormat, TextPiece } from './text-format';

// Planning cuts a large file by its size alone, and the two tasks beside a cut each find the same record there. The
// first piece starts with a record, and each task checks that its piece ends with one. So all cuts are right, or one
// task fails.

const WINDOW_BYTES = 256 << 10;
const LARGEST_WINDOW = 64 << 20;
/** To count the lines before a piece further in, a plan that reads the file once is cheaper. */
const MOST_COUNTED_BYTES = 2 ** 31;
const COUNTED_STEP = 16 << 20;
/** A partition may be this much over its size. */
const SLACK = 1.1;

export const guessFailed = (path: string): DataError =>
  new DataError('guess_failed', `The start of ${path} does not show how all of it is written.`);

/** The pieces of a file of which only the first rows were read. */
export function guessPieces<L extends Layout>(
  file: InputFile,
  { layout, direct, start, line }: OpenText<L>,
  sizes: { partition: number; text: number; row: number },
): TextPiece<L>[] {
  const least = direct ? Math.ceil((file.size - start) / (sizes.partition * SLACK)) : 1;
  // Cores come in even numbers, and would stand idle beside an odd last task.
  const count = least > 1 ? least + (least % 2) : 1;
  const bytes = Math.ceil(sizes.text / count);
  const piece = { ...wholeFile(file), bytes, likelyRows: Math.ceil(bytes / sizes.row), guess: { body: start } };
  if (count <= 1) return [piece];
  const edge = (index: number) => start + Math.floor(((file.size - start) * index) / count);
  return Array.from({ length: count }, (_, index) => ({
    ...piece,
    layout,
    line,
    range: [edge(index), edge(index + 1)],
  }));
}

/** The bytes that a guessed range stands for. */
export async function recordRange<L extends Layout>(
  { findRecord = (window) => window.indexOf(10) + 1 || -1 }: Pick<TextFormat<L, unknown, unknown>, 'findRecord'>,
  { path, size, range = [0, size], guess }: TextPiece<L>,
  layout: L,
): Promise<number[]> {
  async function recordAfter(start: number): Promise<number> {
    if (start === guess?.body || start === size) return start;
    for (let length = WINDOW_BYTES; length <= LARGEST_WINDOW; length *= 4) {
      const end = Math.min(size, start + length);
      const at = findRecord(await joinChunks(storedBytes(path, { start, end })), layout);
      if (at >= 0 || end === size) return at >= 0 ? start + at : size;
    }
    throw guessFailed(path);
  }
  const [start, end] = await Promise.all(range.map(recordAfter));
  if (start > end) throw guessFailed(path);
  return [start, end];
}

/** Of the last file asked about, the lines before each step of its bytes. A process gets many pieces of one file. */
let counted = { file: '', lines: [0] };

async function linesIn(path: string, start: number, end: number): Promise<number> {
  let lines = 0;
  for await (const chunk of storedBytes(path, { start, end })) lines += countLines(chunk);
  return lines;
}

/** How many lines lie between a file's first record and `offset`. */
export async function linesBefore({ path, version, guess }: TextPiece, offset: number): Promise<number> {
  if (offset > MOST_COUNTED_BYTES) throw guessFailed(path);
  const [body, file] = [guess?.body ?? 0, JSON.stringify([path, version, guess?.body])];
  if (counted.file !== file) counted = { file, lines: [0] };
  const [{ lines }, steps] = [counted, Math.floor((offset - body) / COUNTED_STEP)];
  const edge = (step: number) => body + step * COUNTED_STEP;
  for (let step = lines.length; step <= steps; step++) {
    lines[step] = lines[step - 1] + (await linesIn(path, edge(step - 1), edge(step)));
  }
  return lines[steps] + (await linesIn(path, edge(steps), offset));
}
