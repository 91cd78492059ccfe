import { randomUUID } from 'node:crypto';
import { availableParallelism } from 'node:os';
import { inParallel } from '../../../storage/in-parallel';
import { joinPath } from '../../../storage/paths';
import { storageFor } from '../../../storage/storage-for';
import { sum } from '../../../sum';
import { codecByName, PACKING_RATIO } from '../../codecs/codec-table';
import { sliceBytes } from '../../codecs/stored-bytes';
import { corruptFile, ignoreCorrupt, unreadableLine, unsupportedFile } from '../../corrupt-file';
import { splitGroups } from '../pack-pieces';
import { type InputFile, type SurveyContext, wholeFile } from '../reader';
import { FILES_AT_ONCE, inOrder } from '../sequences';
import { type Block, countLines } from './cut-blocks';
import { guessPieces } from './guessed-pieces';
import { notUtf8, type ScanJob, scanBlock } from './scan-block';
import { ScanPool } from './scan-pool';
import {
  type BlockScan,
  type Layout,
  ORDINARY_ROW_BYTES,
  recordBlocks,
  type TextFormat,
  type TextPiece,
} from './text-format';
import { planUnpacking } from './unpacked-pieces';

const BLOCK_BYTES = 2 << 20;
const SAMPLE_BYTES = 2 << 20;
/** Less input is scanned before threads would have started. */
const THREADED_BYTES = 24 << 20;
/** Of a smaller packed file, each piece unpacks the start again rather than have a copy. */
const COPIED_BYTES = 256 << 10;
/** So many packed files keep the workers busy as they are, unless they are very large. */
const MANY_FILES = 64;

export interface SurveyedText<L extends Layout, Facts> {
  path: string;
  pieces: TextPiece<L>[];
  /** Absent if the file was not opened. */
  layout?: L;
  /** Absent if no row was scanned. */
  facts?: Facts;
  /** Of the rows that were scanned, how many can be read, and why the first of the others cannot. */
  readable?: number;
  reason?: string;
}

type Scanned<Facts> = Omit<BlockScan<Facts>, 'facts'> & { facts?: Facts; mended?: boolean };

interface Surveyor<L extends Layout, Task, Facts> extends SurveyContext {
  format: TextFormat<L, Task, Facts>;
  task: Task;
  scan(job: ScanJob<L, Task>, isSample: boolean): Promise<Scanned<Facts>>;
  /** Blocks of one file that are scanned at once. */
  width: number;
  /** A file that cannot be split where it lies stays one piece up to this size. */
  wholeBytes: number;
  /** How much of a file is enough to go by. */
  sampleBytes: number;
}

const isPacked = ({ path }: InputFile) => codecByName(path) !== undefined;

async function surveyFile<L extends Layout, Task, Facts>(
  file: InputFile,
  limit: number,
  surveyor: Surveyor<L, Task, Facts>,
): Promise<SurveyedText<L, Facts>> {
  const { format, task, partitionSize, work, warn } = surveyor;
  const { path, size } = file;
  const text = await format.open(path, surveyor.options);
  const { layout, chunks, direct, start, line, warnings } = text;
  warnings?.forEach(warn);
  const keptWhole = !direct && size <= surveyor.wholeBytes;
  const isLarge = !direct && !keptWhole && size > Math.max(COPIED_BYTES, partitionSize / 16);
  const unpacksLater =
    isLarge && Number.isFinite(surveyor.sampleBytes) && isPacked(file) && layout.unit === 'line' && work;
  const sampleBytes = direct || keptWhole || unpacksLater ? surveyor.sampleBytes : Number.POSITIVE_INFINITY;
  const copied = isLarge && !unpacksLater;
  const folder = copied && work ? joinPath(work, `unpacked-${randomUUID()}`) : undefined;

  const blocks: { length: number; rows: number; lines: number; clean: boolean; copy?: string }[] = [];
  let [left, readable, copies, scanned] = [limit, 0, 0, 0];
  let facts: Facts | undefined;
  let reason: string | undefined;
  let guessed = layout.encoding.guessed;
  async function scanNext({ bytes, length, trimmed }: Block) {
    const copy = folder && joinPath(folder, String(copies++));
    if (copy) await (await storageFor(copy)).write(copy, bytes);
    return {
      length,
      trimmed,
      copy,
      scan: await surveyor.scan({ bytes, layout, task, limit: left }, Number.isFinite(sampleBytes)),
    };
  }
  const blockSize = Math.ceil(Math.min(BLOCK_BYTES, partitionSize / 4, sampleBytes, 4096 + limit * 256));
  const cut = recordBlocks(format, layout, sliceBytes(chunks, start), blockSize, { path, warn });
  for await (const { length, trimmed, copy, scan } of inOrder(
    cut,
    Number.isFinite(sampleBytes) ? 1 : surveyor.width,
    scanNext,
  )) {
    const { rows, lines, fault } = scan;
    if (fault) throw unreadableLine(path, line + sum(blocks, (b) => b.lines) + fault.line, fault.problem);
    blocks.push({ length, copy, rows, lines, clean: scan.clean && !trimmed && scan.longest <= ORDINARY_ROW_BYTES });
    if (scan.facts) facts = facts ? format.merge(facts, scan.facts) : scan.facts;
    guessed ||= scan.mended;
    readable += rows - scan.rejected.length;
    reason ??= scan.rejected[0]?.reason;
    left -= rows;
    // A sample needs rows to go by.
    if (readable) scanned += length;
    if (left <= 0 || scanned >= sampleBytes) break;
  }
  if (guessed) warn(notUtf8(path));
  if (scanned >= sampleBytes) {
    const sizes = {
      partition: partitionSize,
      text: direct ? size : size * PACKING_RATIO,
      row: scanned / sum(blocks, (b) => b.rows),
    };
    if (surveyor.guessing) surveyor.guessing.used = true;
    const pieces = unpacksLater
      ? await planUnpacking(file, text, { ...sizes, work, options: surveyor.options })
      : guessPieces(file, text, sizes);
    return { path, layout, facts, readable, reason, pieces };
  }

  const weights = blocks.map(({ length }) => ({ rows: 1, bytes: length }));
  const runs = splitGroups(weights, keptWhole ? Number.MAX_SAFE_INTEGER : partitionSize);
  const next = { start, line };
  const pieces = runs.map(({ range, bytes }, index): TextPiece<L> => {
    const own = blocks.slice(...range);
    const capped = left <= 0 && index === runs.length - 1;
    const piece = { ...wholeFile(file), rows: sum(own, (b) => b.rows), clean: !capped && own.every((b) => b.clean) };
    if (runs.length === 1 && !capped && !copied) return { ...piece, bytes: Math.max(size, bytes) };
    const place = { range: [next.start, next.start + sum(own, (b) => b.length)] as [number, number], line: next.line };
    next.start = place.range[1];
    next.line += sum(own, (block) => block.lines);
    const copies = folder ? own.map((block) => block.copy as string) : undefined;
    return { ...piece, ...place, bytes, capped, copies, layout: direct || copies ? layout : undefined };
  });
  return { path, layout, facts, readable, reason, pieces: pieces.filter((piece) => piece.rows) };
}

function noReadableRow({ path, reason }: { path: string; reason?: string }) {
  if (reason !== 'too_large') return corruptFile(path, 'no row of it can be read');
  return unsupportedFile(
    path,
    'is one row of over 64 MB. If a list inside it holds the rows, name it in input.records',
  );
}

/** Scans text files for their facts, on every core if they are large, and cuts them into pieces. */
export async function surveyText<L extends Layout, Task, Facts>(
  format: TextFormat<L, Task, Facts>,
  task: Task,
  files: InputFile[],
  context: SurveyContext,
): Promise<SurveyedText<L, Facts>[]> {
  const { limit, typesKnown, partitionSize } = context;
  const onlySplitting = typesKnown && limit === undefined;
  const manyFiles = files.length >= MANY_FILES;
  const needsOpening = (file: InputFile) =>
    !onlySplitting || file.size > partitionSize * (isPacked(file) ? (manyFiles ? 8 : 0.5) : 1);
  const onlyCounting = onlySplitting && !format.cutter;
  const textBytes = (some: InputFile[]) => sum(some, (file) => file.size * (isPacked(file) ? PACKING_RATIO : 1));
  const guesses = textBytes(files) > (context.guessing?.aboveBytes ?? Number.POSITIVE_INFINITY);
  const wholeBytes = partitionSize * (manyFiles ? 8 : guesses ? 1 : 0);
  const share = Math.min(
    SAMPLE_BYTES,
    partitionSize / 4,
    Math.max(SAMPLE_BYTES / 16, (8 * SAMPLE_BYTES) / files.length),
  );
  const sampleBytes = guesses ? share : Number.POSITIVE_INFINITY;
  const isScanned = (file: InputFile) => needsOpening(file) && (!guesses || (isPacked(file) && file.size > wholeBytes));
  const bytes = textBytes(files.filter(isScanned));
  const threaded = bytes > THREADED_BYTES && limit === undefined && !onlyCounting;
  const threads = threaded ? Math.min(availableParallelism(), 8) : 1;
  let pool: ScanPool | undefined;
  async function scan(job: ScanJob<L, Task>, isSample: boolean): Promise<Scanned<Facts>> {
    if (threads > 1 && !isSample) pool ??= new ScanPool(format.module, threads);
    if (!onlyCounting) return pool ? pool.scan(job) : scanBlock(format, job);
    const lines = countLines(job.bytes as Buffer);
    return { lines, rows: lines, rejected: [], clean: false, longest: 0 };
  }
  const width = threads > 1 ? 1 + Math.ceil((2 * threads) / Math.min(files.length, FILES_AT_ONCE)) : 1;
  const surveyor = { ...context, format, task, scan, width, wholeBytes, sampleBytes };

  try {
    if (onlySplitting) {
      return await inParallel(files, async (file) => {
        const split = needsOpening(file) && (await surveyFile(file, Infinity, surveyor).catch(ignoreCorrupt));
        return split || { path: file.path, pieces: [wholeFile(file)] };
      });
    }
    const surveyed = limit === undefined ? await inParallel(files, (file) => surveyFile(file, Infinity, surveyor)) : [];
    // A limit of 0 still needs the columns.
    for (let left = limit === 0 ? 100 : (limit ?? 0); left > 0 && surveyed.length < files.length; ) {
      surveyed.push(await surveyFile(files[surveyed.length], left, surveyor));
      left -= sum(surveyed[surveyed.length - 1].pieces, (piece) => piece.rows ?? 0);
    }
    // With no header and no schema, such an input would seem to have no columns.
    const unreadable = surveyed.every((file) => !file.readable) && surveyed.find((file) => file.pieces.length);
    if (unreadable && !context.declared.length && !typesKnown && !format.cutter) throw noReadableRow(unreadable);
    return limit === 0 ? surveyed.map((file) => ({ ...file, pieces: [] })) : surveyed;
  } finally {
    await pool?.close();
  }
}
