import { INTERNAL_PREFIX } from '../../../columns';
import type { Chunks } from '../../codecs/chunks';
import type { Encoding } from '../../codecs/encoding';
import type { FileOptions, Piece } from '../reader';
import { type Blocks, type Cutter, cutBlocks, lineCutter } from './cut-blocks';
import type { Rewriter } from './rewriter';

/** How a file's records are written, as plain JSON. */
export interface Layout {
  /** Whether a record is found by its line, or by its number. */
  unit: 'line' | 'row';
  encoding: Encoding;
}

export interface OpenText<L extends Layout> {
  layout: L;
  /** The decoded text from its first byte. */
  chunks: Chunks;
  direct: boolean;
  /** The offset and the line of the first record. */
  start: number;
  line: number;
  /** What was guessed about the file, for its user. */
  warnings?: string[];
}

export interface BlockScan<Facts> {
  /** What the readable rows tell about the columns. */
  facts: Facts;
  /** Rejected ones included. */
  rows: number;
  lines: number;
  /** Lines count from 0 within the block. */
  rejected: { line: number; reason: string }[];
  /** DuckDB would read the block as it is, and find the same rows. */
  clean: boolean;
  /** The bytes of the longest readable row. */
  longest: number;
  /** What was met that makes the rest of the file unreadable. */
  fault?: { line: number; problem: string };
}

/**
 * A format that keeps records as text. Its scanner is the one judge of what a row is, whether it is readable and what
 * types it holds; DuckDB decodes only what the scanner has passed.
 */
export interface TextFormat<L extends Layout, Task, Facts> {
  /** The module that exports it as `format`, for other threads. */
  module: string;
  open(path: string, options: FileOptions): Promise<OpenText<L>>;
  /** Absent where a record is a line. */
  cutter?(layout: L): Cutter;
  /** Moves the bounds of blocks, where only the next line tells whether a record has ended. */
  regroup?(blocks: Blocks, layout: L): Blocks;
  /** Takes away what follows a file's last row. */
  trim?(blocks: Blocks, layout: L, ending: Ending): Blocks;
  /** Scans up to `limit` rows of a block. With `output`, also writes the readable ones as DuckDB needs them. */
  scan(block: Buffer, layout: L, task: Task, limit: number, output?: Rewriter): BlockScan<Facts>;
  /** As `scan` with no limit, several times as fast, for a block in which no row is unusual; else undefined. */
  scanPlain?(block: Buffer, layout: L, task: Task, output?: CellOutput): BlockScan<Facts> | undefined;
  /** Splits what `scan` wrote into cells. */
  splitWritten(block: Buffer, layout: L, task: Task, output: CellOutput): void;
  /** Where a record starts in bytes from the middle of a file, as far as they show; -1 if nowhere. Default: a line. */
  findRecord?(window: Buffer, layout: L): number;
  /** May change and return `into`. */
  merge(into: Facts, other: Facts): Facts;
}

/** A column of a batch starts with a bit for each row, which is 0 for null. */
export const VALIDITY_BYTES = 256;

/** Takes batches of cells. */
export interface CellSink {
  /** Whether it needs each row's position. */
  located: boolean;
  /** Those taken so far. Shortening it takes the last ones back. */
  batches: unknown[];
  add(columns: Uint8Array, sizes: number[], rows: number, positions?: Float64Array): void;
}

export interface CellOutput {
  sink: CellSink;
  /** The position of the block's first line. */
  origin: number;
  /** For a block that was written again: the line that each row had in the first. */
  lines?: number[];
}

/** For a text that runs to its file's end. */
export interface Ending {
  path: string;
  warn(message: string): void;
}

/** Cuts a text, from the start of a record, into blocks of whole records. */
export function recordBlocks<L extends Layout>(
  format: Pick<TextFormat<L, unknown, unknown>, 'cutter' | 'regroup' | 'trim'>,
  layout: L,
  chunks: Chunks,
  size: number,
  ending?: Ending,
): Blocks {
  const cut = cutBlocks(chunks, format.cutter?.(layout) ?? lineCutter, size);
  const blocks = format.regroup?.(cut, layout) ?? cut;
  return ending && format.trim ? format.trim(blocks, layout, ending) : blocks;
}

/** `range` counts bytes of the decoded text. */
export interface TextPiece<L extends Layout = Layout> extends Piece {
  /** With it, the range is read from `copies` or else straight from the file; without, the file is decoded from its start. */
  layout?: L;
  /** Files that hold the decoded range. */
  copies?: string[];
  /** Its blocks come into `folder` while tasks run. It is the piece `index`; `likely` ones have `size` bytes of text each. */
  unpacking?: { folder: string; size: number; likely: number; index: number };
  line?: number;
  clean?: boolean;
  /** The range holds more rows than `rows`, which are past the limit. */
  capped?: boolean;
  /**
   * Planning read only the start of the file, and the task must check its rows against `expected`. A range then stands
   * for the records that `findRecord` finds from its two ends, and `line` is that of the file's first record, at `body`.
   */
  guess?: { body: number; expected?: unknown };
}

/** The name under which a staged row carries its position. */
export const POSITION = `${INTERNAL_PREFIX}at`;

/** Longer rows need DuckDB's buffers enlarged. */
export const ORDINARY_ROW_BYTES = 1 << 20;
