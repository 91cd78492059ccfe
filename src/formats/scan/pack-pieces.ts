import { createHash } from 'node:crypto';
import { sum } from '../../sum';
import { type InputFile, type Piece, wholeFile } from './reader';
import { runsOf } from './sequences';

/** Keeps a partition's description small, and its positions within a double. */
const MOST_FILES = 2000;

/**
 * Groups pieces into partitions, in order. A part of a file stands alone. A run of whole files is cut before the one whose
 * path has the least hash, again and again until each group is small enough. So a file that is added, removed or changed
 * leaves groups further off as they were, and a rerun can reuse them.
 */
export function packPieces<P extends Piece>(pieces: P[], partitionSize: number): P[][] {
  // A column comes either from the folders or from the files, for a whole partition.
  const folderKeys = (piece: P) => Object.keys(piece.folders ?? {}).join('/');
  const alone = (piece: P) => piece.range !== undefined || piece.bytes > partitionSize;
  return runsOf(pieces, (piece, index) => (alone(piece) ? index : folderKeys(piece))).flatMap((run) => {
    const ranks = run.map((piece) => createHash('sha256').update(piece.path).digest().readUInt32BE());
    function cut(start: number, end: number): P[][] {
      const group = run.slice(start, end);
      if (group.length === 1) return [group];
      if (group.length <= MOST_FILES && sum(group, (piece) => piece.bytes) <= partitionSize) return [group];
      let at = start + 1;
      for (let index = at + 1; index < end; index++) if (ranks[index] <= ranks[at]) at = index;
      return [...cut(start, at), ...cut(at, end)];
    }
    return cut(0, run.length);
  });
}

/** Rows that are stored together: a row group, or a record batch. */
export interface RowGroup {
  rows: number;
  bytes: number;
}

/** A partition may be this much over its size, so that a file just above it is not cut in two. */
const SLACK = 1.1;

/**
 * Cuts a file into runs of rows of even weight. Cuts fall between groups, unless a group is more than twice the
 * partition size.
 */
export function splitGroups(groups: RowGroup[], partitionSize: number): { range: [number, number]; bytes: number }[] {
  const units = groups.flatMap(({ rows, bytes }) => {
    const count = Math.min(rows, bytes > 2 * partitionSize ? Math.ceil(bytes / partitionSize) : 1);
    const edge = (index: number) => Math.floor((rows * index) / count);
    return Array.from({ length: count }, (_, index) => ({ rows: edge(index + 1) - edge(index), bytes: bytes / count }));
  });
  const total = sum(units, (unit) => unit.bytes);
  const share = total / Math.ceil(total / (partitionSize * SLACK));
  let [offset, row] = [0, 0];
  const shareOf = ({ bytes }: RowGroup) => {
    offset += bytes;
    return Math.floor((offset - bytes / 2) / share) || 0;
  };
  return runsOf(units, shareOf).map((run) => {
    const start = row;
    row += sum(run, (unit) => unit.rows);
    return { range: [start, row], bytes: Math.ceil(sum(run, (unit) => unit.bytes)) };
  });
}

/** The pieces of a file whose ranges count rows. */
export function splitFile(file: InputFile, rows: number, groups: RowGroup[], partitionSize: number): Piece[] {
  const whole = { ...wholeFile(file), rows };
  const parts = splitGroups(groups, partitionSize);
  return parts.length > 1 ? parts.map((part) => ({ ...whole, ...part, rows: part.range[1] - part.range[0] })) : [whole];
}

/** The pieces that hold the first `limit` rows, for formats whose ranges count rows. */
export function firstRows<P extends Piece>(pieces: P[], limit = Number.POSITIVE_INFINITY): P[] {
  const kept: P[] = [];
  let left = limit;
  for (const piece of pieces) {
    if (left <= 0) break;
    const [rows, start] = [piece.rows ?? 0, piece.range?.[0] ?? 0];
    const bytes = Math.ceil((piece.bytes * left) / rows);
    kept.push(rows <= left ? piece : { ...piece, range: [start, start + left], rows: left, bytes });
    left -= rows;
  }
  return kept;
}
