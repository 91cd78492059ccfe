import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Failure, fromFailure, toFailure } from '../../../errors';
import { joinPath } from '../../../storage/paths';
import { readIfPresent, storageFor } from '../../../storage/storage-for';
import { discard } from '../../codecs/chunks';
import { sliceBytes, storedBytes } from '../../codecs/stored-bytes';
import { openUnpacked } from '../../codecs/unpacked-bytes';
import { type FileOptions, type InputFile, wholeFile } from '../reader';
import { inOrder } from '../sequences';
import { countLines } from './cut-blocks';
import { guessFailed } from './guessed-pieces';
import { type Layout, type OpenText, recordBlocks, type TextFormat, type TextPiece } from './text-format';

/*
 * A large compressed file is decompressed once, into the work folder, while its pieces are being read. The first task
 * to need it does that before it reads its own piece. Should that task be lost, one that waits takes over.
 * All would write the same files:
 *   kept       is there for as long as the run is
 *   progress   changes with each block
 *   block-N    whole records
 *   piece-N    is there once all blocks of that piece are
 *   failure    why the rest cannot be read
 */

/** A task takes over when nothing has been written for so long. */
export const WAITING = { takeOverMs: 20_000 };
const [FIRST_PAUSE_MS, BLOCK_BYTES, SAMPLE_BYTES] = [25, 4 << 20, 2 << 20];
const WRITTEN_AT_ONCE = 4;
/** In case the text is longer than its start suggests, a few more pieces follow, each this many times as large. */
const SPARE = { share: 0.15, growth: 4 };

type Format<L extends Layout> = Pick<TextFormat<L, unknown, unknown>, 'open' | 'cutter' | 'regroup' | 'trim'>;

/** What `piece-N` holds. */
interface Ready {
  blocks: [from: number, to: number];
  line: number;
  warnings: string[];
}

/** How large the file's text is, if all of it is compressed as well as its start. */
async function likelyBytes({ path, size }: InputFile, options: FileOptions): Promise<number> {
  const end = Math.min(size, SAMPLE_BYTES);
  let bytes = 0;
  try {
    const { chunks } = await openUnpacked(path, options.max_expansion, storedBytes(path, { start: 0, end }));
    for await (const chunk of chunks) bytes += chunk.length;
  } catch {
    // The sample is cut off. What else is wrong with the file is for its tasks to say.
  }
  return Math.max(size, (bytes * size) / end);
}

/** The pieces of a compressed file of which only the first rows were read. Each range holds the blocks that start in it. */
export async function planUnpacking<L extends Layout>(
  file: InputFile,
  { layout, start }: OpenText<L>,
  { work, options, partition, row }: { work: string; options: FileOptions; partition: number; row: number },
): Promise<TextPiece<L>[]> {
  const total = await likelyBytes(file, options);
  const likely = Math.ceil(total / partition);
  const size = Math.ceil(total / likely);
  const unpacking = { folder: joinPath(work, `unpacked-${randomUUID()}`), size, likely };
  await (await storageFor(work)).write(joinPath(unpacking.folder, 'kept'), '');
  return Array.from({ length: countOf(unpacking) }, (_, index) => ({
    ...wholeFile(file),
    ...{ bytes: index < likely ? size : 0, likelyRows: index < likely ? Math.ceil(size / row) : 0 },
    ...{ layout, guess: { body: start }, unpacking: { ...unpacking, index }, cutBy: size },
    range: [startOf(unpacking, index), startOf(unpacking, index + 1)],
  }));
}

type Unpacking = NonNullable<TextPiece['unpacking']>;
type Sizes = Pick<Unpacking, 'size' | 'likely'>;

const countOf = ({ likely }: Sizes) => likely + Math.ceil(likely * SPARE.share);

const startOf = ({ size, likely }: Sizes, piece: number) =>
  size * (Math.min(piece, likely) + SPARE.growth * Math.max(0, piece - likely));

async function unpack<L extends Layout>(format: Format<L>, path: string, unpacking: Unpacking, options: FileOptions) {
  const { folder, size } = unpacking;
  const [storage, count, who] = [await storageFor(folder), countOf(unpacking), randomUUID()];
  const has = async (name: string) => (await storage.stat(joinPath(folder, name))) !== undefined;
  const text = await format.open(path, options);
  const warnings: string[] = [];
  const ending = { path, warn: (warning: string) => warnings.push(warning) };
  const blockBytes = Math.ceil(Math.min(BLOCK_BYTES, size / 4));
  const blocks = recordBlocks(format, text.layout, sliceBytes(text.chunks, text.start), blockBytes, ending);

  let named = 0;
  const written = inOrder(blocks, WRITTEN_AT_ONCE, async ({ bytes, length }) => {
    const [lines, name] = [countLines(bytes), joinPath(folder, `block-${named++}`)];
    await storage.write(name, bytes);
    discard(bytes);
    return { lines, length };
  });
  const at = { block: 0, offset: 0, line: text.line };
  let [piece, first] = [0, { ...at }];
  async function endPiece(): Promise<void> {
    const ready: Ready = { blocks: [first.block, at.block], line: first.line, warnings };
    await storage.write(joinPath(folder, `piece-${piece++}`), JSON.stringify(ready));
    first = { ...at };
  }
  for await (const { lines, length } of written) {
    if (!(await has('kept')) || (await has(`piece-${count - 1}`))) return;
    if (at.offset >= startOf(unpacking, count)) throw guessFailed(path);
    while (at.offset >= startOf(unpacking, piece + 1)) await endPiece();
    [at.block, at.offset, at.line] = [at.block + 1, at.offset + length, at.line + lines];
    await storage.write(joinPath(folder, 'progress'), `${who} ${at.block}`);
  }
  while (piece < count) await endPiece();
}

/** Waits for a piece's blocks, or makes them, and gives their files and the number of its first line. */
export async function unpackedPiece<L extends Layout>(
  format: Format<L>,
  path: string,
  unpacking: Unpacking,
  { options, warn }: { options: FileOptions; warn(message: string): void },
): Promise<{ copies: string[]; line: number }> {
  const { folder, index } = unpacking;
  const [storage, read] = [
    await storageFor(folder),
    async (name: string) => (await readIfPresent(joinPath(folder, name)))?.toString(),
  ];
  let seen = { progress: '', since: Date.now() };
  for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(1000, pause * 1.1)) {
    const ready = await read(`piece-${index}`);
    if (ready) {
      const { blocks, line, warnings }: Ready = JSON.parse(ready);
      for (const warning of warnings) warn(warning);
      const copies = Array.from({ length: blocks[1] - blocks[0] }, (_, nth) =>
        joinPath(folder, `block-${blocks[0] + nth}`),
      );
      return { copies, line };
    }
    const failure = await read('failure');
    if (failure) throw fromFailure(JSON.parse(failure) as Failure);
    // It throws if the run has ended.
    await storage.read(joinPath(folder, 'kept'));

    const progress = await read('progress');
    if (progress !== undefined && progress !== seen.progress) seen = { progress, since: Date.now() };
    const isFirst = progress === undefined && (await storage.create(joinPath(folder, 'progress'), 'started'));
    if (!isFirst && Date.now() - seen.since < WAITING.takeOverMs) await sleep(pause);
    else {
      await unpack(format, path, unpacking, options).catch(async (error) => {
        const failure = toFailure(error);
        if (!failure.retryable) await storage.write(joinPath(folder, 'failure'), JSON.stringify(failure));
        throw error;
      });
    }
  }
}
