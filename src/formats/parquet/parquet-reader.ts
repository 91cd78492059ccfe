import { mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { type Column, findColumn } from '../../columns';
import { parquetFiles } from '../../duckdb/sql';
import { inParallel } from '../../storage/in-parallel';
import { sum } from '../../sum';
import { localInput } from '../codecs/stored-bytes';
import { ignoreCorrupt } from '../corrupt-file';
import { isAmong, warnOfRenames } from '../scan/column-names';
import { type Calendar, inModernCalendar } from '../scan/legacy-calendar';
import { mergeColumns, NULL_TYPE } from '../scan/merge-columns';
import { firstRows, splitFile } from '../scan/pack-pieces';
import {
  type InputFile,
  type Piece,
  POSITIONS_PER_PIECE,
  type Reader,
  type Scan,
  type ScanRequest,
  type SurveyContext,
  wholeFile,
} from '../scan/reader';
import { runsOf } from '../scan/sequences';
import { chunkRanges, type ParquetColumn, readFooters, readRowGroups } from './footers';
import { fetchRanges, isRemote, localFooter } from './local-parquet';

/** Bounds the footers that lie on local disk at once. */
const FOOTERS_AT_ONCE = 1024;
/** A smaller file on S3 is fetched whole, in one request. */
const SMALL_FILE_BYTES = 2 << 20;

type Schemas = Map<string, ParquetColumn[]>;

/** Those that this process has read, by a hash of their content; the tasks of a run mostly share one. */
const knownSchemas: Schemas = new Map();
const MOST_KNOWN_SCHEMAS = 100;

async function surveyBatch(files: InputFile[], schemas: Schemas, { db, scratch, partitionSize }: SurveyContext) {
  const folder = await mkdtemp(join(scratch, 'footers-'));
  try {
    const locals = await inParallel(files, async (file) => ({ ...file, local: await localFooter(file, folder) }));
    const footers = await readFooters(locals, db, schemas);
    const groups = await readRowGroups(
      locals.filter((file) => file.size > partitionSize),
      db,
    );
    return locals.map((file, index) => {
      const { rows, columns } = footers[index];
      return { path: file.path, columns, pieces: splitFile(file, rows, groups.get(file.local) ?? [], partitionSize) };
    });
  } finally {
    await rm(folder, { recursive: true });
  }
}

/** The pieces of Parquet files, and the first file of each schema among them. */
export async function splitFiles(files: InputFile[], context: SurveyContext) {
  const { limit, typesKnown, partitionSize } = context;
  const schemas: Schemas = new Map();
  if (typesKnown && limit === undefined) {
    const split = await inParallel(files, async (file) =>
      file.size > partitionSize ? surveyBatch([file], schemas, context).catch(ignoreCorrupt) : undefined,
    );
    return { pieces: files.flatMap((file, index) => split[index]?.[0].pieces ?? [wholeFile(file)]), examples: [] };
  }
  const pieces: Piece[] = [];
  const examples = new Map<ParquetColumn[], string>();
  let rows = 0;
  for (let start = 0; start < files.length && (!start || rows < (limit ?? rows + 1)); ) {
    const batch = files.slice(start, start + (limit === undefined ? FOOTERS_AT_ONCE : 1));
    for (const file of await surveyBatch(batch, schemas, context)) {
      if (!examples.has(file.columns)) examples.set(file.columns, file.path);
      for (const piece of file.pieces) pieces.push(piece);
      rows += sum(file.pieces, (piece) => piece.rows ?? 0);
    }
    start += batch.length;
  }
  return { pieces: firstRows(pieces, limit), examples: [...examples].map(([columns, path]) => ({ path, columns })) };
}

/** A piece that DuckDB can read. */
export interface OpenPiece<P extends Piece = Piece> {
  piece: P;
  index: number;
  local: string;
  rows: number;
  columns: ParquetColumn[];
  calendar?: Calendar;
}

/** From S3, fetches only the row groups of each piece, and of them only the columns for which `isNeeded`. */
export async function openPieces<P extends Piece>(
  pieces: P[],
  isNeeded: (column: ParquetColumn, siblings: ParquetColumn[]) => boolean,
  { db, scratch }: ScanRequest,
): Promise<OpenPiece<P>[]> {
  const isSparse = (piece: Piece) => isRemote(piece.path) && piece.size > SMALL_FILE_BYTES;
  const locals = await inParallel(pieces, async (piece) => {
    const local = await (isSparse(piece) ? localFooter(piece, scratch) : localInput(piece.path, scratch));
    return { path: piece.path, local };
  });
  if (knownSchemas.size > MOST_KNOWN_SCHEMAS) knownSchemas.clear();
  const footers = await readFooters(locals, db, knownSchemas);
  const opened: OpenPiece<P>[] = [];
  for (const [index, piece] of pieces.entries()) {
    const { columns, rows, hadoopLz4, calendar } = footers[index];
    const range = piece.range ?? [0, rows];
    let { local } = locals[index];
    if (isSparse(piece) || hadoopLz4) {
      const needed = columns.flatMap((column) => Array<boolean>(column.leaves).fill(isNeeded(column, columns)));
      const leaves = new Set(needed.flatMap((wanted, leaf) => (wanted ? [leaf] : [])));
      if (isSparse(piece)) await fetchRanges(piece, local, await chunkRanges(local, leaves, range, db));
      if (hadoopLz4) local = await (await import('./hadoop-lz4')).withoutLz4(locals[index], leaves, range, scratch);
    }
    opened.push({ piece, index, local, columns, calendar, rows: range[1] - range[0] });
  }
  return opened;
}

/** Groups the neighbours that one scan can read. */
export function runsOfPieces<P extends Piece>(
  opened: OpenPiece<P>[],
  standsAlone: (piece: P) => boolean,
): OpenPiece<P>[][] {
  return runsOf(opened, ({ piece, columns }) => (standsAlone(piece) ? piece : columns)).flatMap((run) =>
    runsOf(run, ({ calendar }) => JSON.stringify(calendar)),
  );
}

/** One scan of neighbouring whole files that have one schema, or of a single piece. Columns are `c0`, `c1`, … */
export function scanPieces(run: OpenPiece[]): Scan {
  const [{ piece, index, columns, calendar }] = run;
  const aliases = columns.map((_, place) => `c${place}`);
  const first = run.length > 1 ? `CAST(file_index + ${index} AS BIGINT)` : `CAST(${index} AS BIGINT)`;
  return {
    from: `${parquetFiles(run.map(({ local }) => local))} AS file(${aliases.join(', ')})`,
    where: piece.range && `file_row_number >= ${piece.range[0]} AND file_row_number < ${piece.range[1]}`,
    cell({ name }: Column) {
      const column = findColumn(columns, name);
      if (!column || column.type === NULL_TYPE) return undefined;
      return { sql: inModernCalendar(aliases[columns.indexOf(column)], column, calendar), type: column.storedType };
    },
    position: `(${first} * ${POSITIONS_PER_PIECE} + file_row_number + 1)`,
    unit: 'row',
    rows: sum(run, ({ rows }) => rows),
    rejected: [],
  };
}

export const parquetReader: Reader = {
  async survey(files, context) {
    const { pieces, examples } = await splitFiles(files, context);
    const schemas = examples.map(({ path, columns: all }) => {
      const columns = all.filter((column) => isAmong(column.name, context.wanted));
      const [stored, names] = [columns.map((column) => column.storedName), columns.map((column) => column.name)];
      warnOfRenames(path, stored, names, context.warn);
      for (const { name } of columns.filter((column) => column.rounded)) {
        context.warn(`The column "${name}" has decimals of more than 38 digits, which are read as doubles.`);
      }
      return { path, columns };
    });
    return { columns: mergeColumns(schemas, context), pieces };
  },

  async open({ pieces }, request) {
    const isNeeded = (column: ParquetColumn, siblings: ParquetColumn[]) =>
      request.columns.some(({ name }) => findColumn(siblings, name) === column);
    const opened = await openPieces(pieces, isNeeded, request);
    return runsOfPieces(opened, (piece) => piece.range !== undefined).map(scanPieces);
  },
};
