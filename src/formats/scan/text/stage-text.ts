import { appendFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Chunks } from '../../codecs/chunks';
import { sliceBytes, storedBytes } from '../../codecs/stored-bytes';
import { unreadableLine } from '../../corrupt-file';
import { type FileOptions, POSITIONS_PER_PIECE, type Scan } from '../reader';
import { FILES_AT_ONCE, inOrder } from '../sequences';
import { Rewriter } from './rewriter';
import { asUtf8 } from './scan-block';
import { type Layout, ORDINARY_ROW_BYTES, recordBlocks, type TextFormat, type TextPiece } from './text-format';

const BLOCK_BYTES = 1 << 20;

/** A local file of clean UTF-8 with the readable rows of neighbouring pieces that DuckDB can read in one way. */
export interface StagedText<L, P, Facts> extends Pick<Scan, 'unit' | 'rows' | 'rejected'> {
  file: string;
  /** The first piece, and its layout. */
  piece: P;
  layout: L;
  /** No row has more bytes. */
  longest: number;
  /** Of the rows that were scanned again, which with `positions` are all. */
  facts?: Facts;
}

export interface Staging<L, Task, P> {
  options: FileOptions;
  scratch: string;
  positions: boolean;
  warn(message: string): void;
  /** Has even clean pieces rewritten. */
  rewrite?: boolean;
  taskFor(piece: P): Task;
  /** Pieces share a file if this is equal for them. */
  kindOf?(piece: P, layout: L): string;
}

async function* copiedBytes(copies: string[]): Chunks {
  for (const copy of copies) yield* storedBytes(copy);
}

async function openPiece<L extends Layout>(
  { open }: Pick<TextFormat<L, unknown, unknown>, 'open'>,
  { path, layout, copies, range, line = 1 }: TextPiece<L>,
  options: FileOptions,
  warn: (message: string) => void,
) {
  if (layout && range) {
    return {
      layout,
      line,
      chunks: copies ? copiedBytes(copies) : storedBytes(path, { start: range[0], end: range[1] }),
    };
  }
  const text = await open(path, options);
  text.warnings?.forEach(warn);
  const chunks = sliceBytes(text.chunks, range?.[0] ?? text.start, range?.[1]);
  return { layout: text.layout, line: range ? line : text.line, chunks };
}

/** Copies pieces to local files: as they are where planning found them clean, else through the format's scanner. */
export async function stageText<L extends Layout, Task, Facts, P extends TextPiece<L>>(
  format: TextFormat<L, Task, Facts>,
  pieces: P[],
  { options, scratch, positions, warn, rewrite, taskFor, kindOf }: Staging<L, Task, P>,
): Promise<StagedText<L, P, Facts>[]> {
  const staged: StagedText<L, P, Facts>[] = [];
  let lastKind: string | undefined;
  const opening = inOrder(pieces.entries(), FILES_AT_ONCE, async ([index, piece]) => ({
    index,
    piece,
    ...(await openPiece(format, piece, options, warn)),
  }));
  for await (const { index, piece, layout, line, chunks } of opening) {
    const kind = `${layout.unit} ${kindOf?.(piece, layout)}`;
    if (kind !== lastKind) {
      const file = join(scratch, `text-${staged.length}`);
      staged.push({ file, piece, layout, unit: layout.unit, rows: 0, rejected: [], longest: ORDINARY_ROW_BYTES });
      lastKind = kind;
    }
    const target = staged[staged.length - 1];
    if (piece.clean && !positions && !rewrite) {
      let last = 10;
      for await (const chunk of chunks) {
        await appendFile(target.file, chunk);
        last = chunk.at(-1) ?? last;
      }
      if (last !== 10) await appendFile(target.file, '\n');
      target.rows += piece.rows ?? 0;
      continue;
    }
    const task = taskFor(piece);
    let origin = index * POSITIONS_PER_PIECE + line;
    let left = (piece.capped && piece.rows) || Number.POSITIVE_INFINITY;
    const ending = piece.range ? undefined : { path: piece.path, warn };
    for await (const { bytes } of recordBlocks(format, layout, chunks, BLOCK_BYTES, ending)) {
      const block = await asUtf8(bytes, layout);
      const output = new Rewriter(block, positions ? origin : undefined);
      const { rows, lines, rejected, longest, facts, fault } = format.scan(block, layout, task, left, output);
      if (fault) throw unreadableLine(piece.path, (origin % POSITIONS_PER_PIECE) + fault.line, fault.problem);
      await appendFile(target.file, output.finish());
      for (const { line, reason } of rejected) target.rejected.push({ position: origin + line, reason });
      target.rows += rows - rejected.length;
      target.longest = Math.max(target.longest, longest);
      target.facts = target.facts ? format.merge(target.facts, facts) : facts;
      origin += lines;
      left -= rows;
      if (left <= 0) break;
    }
  }
  return staged;
}
