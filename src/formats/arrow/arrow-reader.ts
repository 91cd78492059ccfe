import type duckdb from '@duckdb/node-bindings';
import type { Column } from '../../columns';
import { BATCH_ROWS, batchTable } from '../../duckdb/batch-table';
import { writeArray } from '../../duckdb/vector-memory';
import { SchemaError } from '../../errors';
import { inParallel } from '../../storage/in-parallel';
import { sum } from '../../sum';
import { ignoreCorrupt } from '../corrupt-file';
import { ColumnList, isAmong, uniqueNames, warnOfRenames } from '../scan/column-names';
import { storableType } from '../scan/input-columns';
import { mergeColumns } from '../scan/merge-columns';
import { firstRows, splitFile } from '../scan/pack-pieces';
import { type InputFile, type Piece, POSITIONS_PER_PIECE, type Reader, type Scan, wholeFile } from '../scan/reader';
import { FILES_AT_ONCE, inOrder, runsOf } from '../scan/sequences';
import { POSITION } from '../scan/text/text-format';
import { columnType } from './arrow-types';
import { asCorrupt, type IpcFile, openIpc } from './ipc-file';
import { type VectorWriter, vectorWriter } from './to-vectors';

interface ArrowColumn extends Column {
  place: number;
}

function columnsOf(path: string, { schema }: IpcFile, wanted: string[] | undefined): ArrowColumn[] {
  return uniqueNames(schema.fields.map((field) => field.name)).flatMap((name, place) => {
    if (!isAmong(name, wanted)) return [];
    const type = columnType(schema.fields[place].type);
    if (type) return [{ name, type, place }];
    const message = `The column "${name}" of ${path} has a type that Atlas does not read. Leave it out of input.columns.`;
    throw new SchemaError('unsupported_type', message);
  });
}

/** Rows of a record batch that make one of DuckDB's batches. */
interface Slice {
  writers: VectorWriter[];
  from: number;
  count: number;
  /** Of its first row. */
  position: number;
}

async function slicesOf(piece: Piece, ipc: IpcFile, columns: ArrowColumn[], origin: number): Promise<Slice[]> {
  const [start, end] = piece.range ?? [0, Number.POSITIVE_INFINITY];
  let rows = 0;
  const spans = ipc.batches.map((batch) => {
    rows += batch.rows;
    return { batch, first: rows - batch.rows };
  });
  const own = spans.filter(({ batch, first }) => first < end && first + batch.rows > start);
  const slices: Slice[] = [];
  let index = 0;
  for await (const { data } of ipc.decode(own.map(({ batch }) => batch))) {
    const { batch, first } = own[index++];
    const writers = columns.map(({ place }) => vectorWriter(data.children[place]));
    for (let from = Math.max(0, start - first), to = Math.min(batch.rows, end - first); from < to; from += BATCH_ROWS) {
      slices.push({ writers, from, count: Math.min(BATCH_ROWS, to - from), position: origin + first + from + 1 });
    }
  }
  if (index < own.length) throw new RangeError('A batch is missing.');
  return slices;
}

function writeSlice(
  { writers, from, count, position }: Slice,
  [first, ...vectors]: duckdb.Vector[],
  located: boolean,
): number {
  if (located)
    writeArray(
      first,
      0,
      BigInt64Array.from({ length: count }, (_, row) => BigInt(position + row)),
      count,
    );
  for (const [index, write] of writers.entries()) write(vectors[index], { at: 0, from, count, valid: null });
  return count;
}

export const arrowReader: Reader = {
  async survey(files, context) {
    const { limit, typesKnown, partitionSize, wanted, warn } = context;
    async function surveyFile(file: InputFile) {
      const ipc = await openIpc(file);
      const columns = columnsOf(file.path, ipc, wanted);
      const stored = columns.map(({ place }) => ipc.schema.fields[place].name);
      warnOfRenames(
        file.path,
        stored,
        columns.map(({ name }) => name),
        warn,
      );
      const rows = sum(ipc.batches, (batch) => batch.rows);
      return { path: file.path, columns, rows, pieces: splitFile(file, rows, ipc.batches, partitionSize) };
    }
    if (typesKnown && limit === undefined) {
      const split = await inParallel(files, async (file) =>
        file.size > partitionSize ? surveyFile(file).catch(ignoreCorrupt) : undefined,
      );
      return { columns: [], pieces: files.flatMap((file, index) => split[index]?.pieces ?? [wholeFile(file)]) };
    }
    const surveyed = [];
    let left = limit ?? Number.POSITIVE_INFINITY;
    for await (const file of inOrder(files, limit === undefined ? FILES_AT_ONCE : 1, surveyFile)) {
      surveyed.push(file);
      left -= file.rows;
      if (left <= 0) break;
    }
    const pieces = surveyed.flatMap((file) => file.pieces);
    return { columns: mergeColumns(surveyed, context), pieces: firstRows(pieces, limit) };
  },

  async open({ pieces }, { columns: asked, positions, db }) {
    const wanted = asked.map(({ name }) => name);
    const opened = await inParallel([...pieces.entries()], async ([index, piece]) => {
      const ipc = await openIpc(piece);
      const columns = columnsOf(piece.path, ipc, wanted).map((column) => ({
        ...column,
        type: storableType(column.type),
      }));
      const slices = await slicesOf(piece, ipc, columns, index * POSITIONS_PER_PIECE).catch((error) => {
        throw asCorrupt(piece.path, error);
      });
      return { columns, slices };
    });
    return runsOf(opened, ({ columns }) => JSON.stringify(columns)).map((run): Scan => {
      const [columns, slices] = [new ColumnList(run[0].columns), run.flatMap(({ slices }) => slices)];
      const rows = sum(slices, ({ count }) => count);
      const from = batchTable(db, {
        columns: [
          { name: POSITION, type: 'BIGINT' },
          ...columns.all.map(({ place, type }) => ({ name: `c${place}`, type })),
        ],
        rows,
        write: (index, vectors) => (index < slices.length ? writeSlice(slices[index], vectors, positions) : 0),
      });
      function cell({ name }: Column) {
        const column = columns.find(name);
        return column && { sql: `c${column.place}`, type: column.type };
      }
      return { from, cell, position: POSITION, unit: 'row', rows, rejected: [] };
    });
  },
};
