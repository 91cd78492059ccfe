import { appendFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Chunks, discard } from '../../codecs/chunks';
import { sliceBytes, storedBytes } from '../../codecs/stored-bytes';
import { unreadableLine } from '../../corrupt-file';
import { type FileOptions, POSITIONS_PER_PIECE, type Scan, type ScanRequest } from '../reader';
import { FILES_AT_ONCE, inOrder } from '../sequences';
import { CellTable } from './cell-table';
import { guessFailed, linesBefore, recordRange } from './guessed-pieces';
import { Rewriter } from './rewriter';
import { asUtf8, notUtf8 } from './scan-block';
import { type Layout, ORDINARY_ROW_BYTES, recordBlocks, type TextFormat, type TextPiece } from './text-format';
import { unpackedPiece } from './unpacked-pieces';

/** A block fits the processor's cache, unless rows are so wide that it would hold only a few. */
const blockBytes = (columns: number) => Math.min(16 << 20, Math.max(1 << 20, columns << 10));

/** The readable rows of neighbouring pieces that DuckDB can read in one way. */
export interface StagedText<L, P, Facts> extends Pick<Scan, 'unit' | 'rows' | 'rejected' | 'linesBefore'> {
  /** They are in `cells`, or else in this local file of clean UTF-8. */
  cells?: CellTable;
  file: string;
  /** The first piece, and its layout. */
  piece: P;
  layout: L;
  /** No row has more bytes. */
  longest: number;
  /** Of the rows that were scanned again, which with `positions` are all. */
  facts?: Facts;
}

export interface Staging<L, Task, Facts, P> extends ScanRequest {
  options: FileOptions;
  /** How many cells of each row the task picks. Without it, rows go to a file. */
  cellsOf?(layout: L): number;
  /** Has even clean pieces rewritten. */
  rewrite?: boolean;
  taskFor(piece: P, layout: L): Task;
  /** Pieces share a table or a file if this is equal for them. */
  kindOf?(piece: P, layout: L): string;
  /** Whether a block of a guessed piece is as planning expected. */
  isExpected?(piece: P, facts: Facts): boolean;
  /** Gets what the rows of a piece have shown, where planning did not read them. */
  review?(piece: P, facts: Facts): void;
}

interface OpenPiece<L> {
  layout: L;
  line: number;
  chunks: Chunks;
  /** It ends where its file does, and planning has not taken a footer off. */
  isLast: boolean;
  linesBefore?(): Promise<number>;
}

async function* copiedBytes(copies: string[]): Chunks {
  for (const copy of copies) yield* storedBytes(copy);
}

async function openPiece<L extends Layout>(
  format: Pick<TextFormat<L, unknown, unknown>, 'open' | 'findRecord' | 'cutter' | 'regroup' | 'trim'>,
  piece: TextPiece<L>,
  { options, located, warn }: ScanRequest & { options: FileOptions },
): Promise<OpenPiece<L>> {
  const { path, layout, copies, range, line = 1, guess, unpacking } = piece;
  if (layout && unpacking) {
    const ready = await unpackedPiece(format, path, unpacking, { options, warn });
    return { layout, line: ready.line, chunks: copiedBytes(ready.copies), isLast: false };
  }
  if (layout && range && guess) {
    const [start, end] = await recordRange(format, piece, layout);
    const opened = {
      layout,
      line,
      chunks: storedBytes(path, { start, end }),
      isLast: start < end && end === piece.size,
    };
    if (located) return { ...opened, line: line + (await linesBefore(piece, start)) };
    return { ...opened, linesBefore: () => linesBefore(piece, start) };
  }
  if (layout && range) {
    const chunks = copies ? copiedBytes(copies) : storedBytes(path, { start: range[0], end: range[1] });
    return { layout, line, chunks, isLast: false };
  }
  const text = await format.open(path, options);
  text.warnings?.forEach(warn);
  const chunks = sliceBytes(text.chunks, range?.[0] ?? text.start, range?.[1]);
  return { layout: text.layout, line: range ? line : text.line, chunks, isLast: !range };
}

async function copyPiece(chunks: Chunks, file: string): Promise<void> {
  let last = 10;
  for await (const chunk of chunks) {
    await appendFile(file, chunk);
    last = chunk.at(-1) ?? last;
  }
  if (last !== 10) await appendFile(file, '\n');
}

async function scanPiece<L extends Layout, Task, Facts, P extends TextPiece<L>>(
  format: TextFormat<L, Task, Facts>,
  { piece, index, layout, line, chunks, isLast }: OpenPiece<L> & { piece: P; index: number },
  target: StagedText<L, P, Facts>,
  { columns, positions, warn, taskFor, isExpected, review }: Staging<L, Task, Facts, P>,
): Promise<void> {
  const [{ path, guess }, { cells: sink }, task] = [piece, target, taskFor(piece, layout)];
  let origin = index * POSITIONS_PER_PIECE + line;
  let left = (piece.capped && piece.rows) || Number.POSITIVE_INFINITY;
  let shown: Facts | undefined;
  for await (const { bytes, trimmed } of recordBlocks(
    format,
    layout,
    chunks,
    blockBytes(columns.length),
    isLast ? { path, warn } : undefined,
  )) {
    // A footer may reach into the piece before.
    if (guess && trimmed && !shown && !bytes.length) throw guessFailed(path);
    const block = await asUtf8(bytes, layout);
    if (block !== bytes || layout.encoding.guessed) warn(notUtf8(path));
    let scan = sink && !Number.isFinite(left) ? format.scanPlain?.(block, layout, task, { sink, origin }) : undefined;
    const output = scan ? undefined : new Rewriter(block, positions && !sink ? origin : undefined);
    scan ??= format.scan(block, layout, task, left, output);
    const { rows, lines, rejected, longest, facts, fault } = scan;
    if (guess && (fault || isExpected?.(piece, facts) === false)) throw guessFailed(path);
    if (fault) throw unreadableLine(path, (origin % POSITIONS_PER_PIECE) + fault.line, fault.problem);
    if (output && sink) format.splitWritten(output.finish(), layout, task, { sink, origin, lines: output.lines });
    else if (output) await appendFile(target.file, output.finish());
    for (const { line, reason } of rejected) target.rejected.push({ position: origin + line, reason });
    target.rows += rows - rejected.length;
    target.longest = Math.max(target.longest, longest);
    shown = shown ? format.merge(shown, facts) : facts;
    discard(bytes);
    origin += lines;
    left -= rows;
    if (left <= 0) break;
  }
  if (!shown) return;
  if (piece.rows === undefined) review?.(piece, shown);
  target.facts = target.facts ? format.merge(target.facts, shown) : shown;
}

/** Takes pieces through the format's scanner, to tables of cells or to local files. */
export async function stageText<L extends Layout, Task, Facts, P extends TextPiece<L>>(
  format: TextFormat<L, Task, Facts>,
  pieces: P[],
  staging: Staging<L, Task, Facts, P>,
): Promise<StagedText<L, P, Facts>[]> {
  const { scratch, positions, rewrite, cellsOf, kindOf } = staging;
  const staged: StagedText<L, P, Facts>[] = [];
  let lastKind: string | undefined;
  const opening = inOrder(pieces.entries(), FILES_AT_ONCE, async ([index, piece]) => ({
    index,
    piece,
    ...(await openPiece(format, piece, staging)),
  }));
  for await (const opened of opening) {
    const { piece, layout, linesBefore } = opened;
    const kind = `${layout.unit} ${kindOf?.(piece, layout)}`;
    if (kind !== lastKind) {
      const [file, cells] = [
        join(scratch, `text-${staged.length}`),
        cellsOf && new CellTable(staging, cellsOf(layout), positions),
      ];
      const counts = { rows: 0, rejected: [], longest: ORDINARY_ROW_BYTES };
      staged.push({ file, cells, piece, layout, unit: layout.unit, linesBefore, ...counts });
      lastKind = kind;
    }
    const target = staged[staged.length - 1];
    if (piece.clean && !cellsOf && !positions && !rewrite) {
      await copyPiece(opened.chunks, target.file);
      target.rows += piece.rows ?? 0;
    } else await scanPiece(format, opened, target, staging);
  }
  return staged;
}
