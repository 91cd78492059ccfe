import { appendFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Column, findColumn } from '../../columns';
import { SchemaError } from '../../errors';
import { inParallel } from '../../storage/in-parallel';
import { ignoreCorrupt } from '../corrupt-file';
import { withBytesAsText } from '../json/exact-values';
import { jsonTable } from '../json/json-table';
import { isAmong, uniqueNames, warnOfRenames } from '../scan/column-names';
import { storableType } from '../scan/input-columns';
import { mergeColumns } from '../scan/merge-columns';
import { firstRows, splitFile } from '../scan/pack-pieces';
import { type InputFile, type Piece, POSITIONS_PER_PIECE, type Reader, type Scan, wholeFile } from '../scan/reader';
import { FILES_AT_ONCE, inOrder, sum } from '../scan/sequences';
import { ORDINARY_ROW_BYTES, POSITION } from '../scan/text/text-format';
import { columnType, objectEncoder } from './arrow-values';
import { asCorrupt, type IpcFile, openIpc } from './ipc-file';

const FLUSH_CHARACTERS = 1 << 20;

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

/** Appends a piece's rows to a file of JSON Lines, as DuckDB has no way in for Arrow. Gives the longest line's bytes. */
async function stagePiece(piece: Piece, ipc: IpcFile, columns: ArrowColumn[], origin: number, file: string) {
  const [from, to] = piece.range ?? [0, Number.POSITIVE_INFINITY];
  let end = 0;
  const spans = ipc.batches.map((batch) => {
    end += batch.rows;
    return { batch, first: end - batch.rows };
  });
  const own = spans.filter(({ batch, first }) => first < to && first + batch.rows > from);
  let [text, longest, index] = ['', 0, 0];
  for await (const { data, numRows } of ipc.decode(own.map(({ batch }) => batch))) {
    const { first } = own[index++];
    const encode = objectEncoder(
      columns.map(({ place }) => `c${place}`),
      columns.map(({ place }) => data.children[place]),
    );
    for (let row = Math.max(0, from - first); row < Math.min(numRows, to - first); row++) {
      const line = `{"${POSITION}":${origin + first + row + 1}${columns.length ? ',' : ''}${encode(row).slice(1)}\n`;
      longest = Math.max(longest, line.length);
      text += line;
      if (text.length < FLUSH_CHARACTERS) continue;
      await appendFile(file, text);
      text = '';
    }
  }
  await appendFile(file, text);
  return { rows: Math.min(end, to) - from, longest: 3 * longest };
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

  async open({ pieces }, request) {
    const wanted = request.columns.map(({ name }) => name);
    const staged: { file: string; kind: string; columns: ArrowColumn[]; rows: number; longest: number }[] = [];
    const opening = inOrder(pieces.entries(), FILES_AT_ONCE, async ([index, piece]) => ({
      index,
      piece,
      ipc: await openIpc(piece),
    }));
    for await (const { index, piece, ipc } of opening) {
      const columns = columnsOf(piece.path, ipc, wanted).map((column) => ({
        ...column,
        type: storableType(column.type),
      }));
      const kind = JSON.stringify(columns);
      if (kind !== staged.at(-1)?.kind) {
        staged.push({
          file: join(request.scratch, `arrow-${index}`),
          kind,
          columns,
          rows: 0,
          longest: ORDINARY_ROW_BYTES,
        });
      }
      const target = staged[staged.length - 1];
      const { rows, longest } = await stagePiece(piece, ipc, columns, index * POSITIONS_PER_PIECE, target.file).catch(
        (error) => {
          throw asCorrupt(piece.path, error);
        },
      );
      target.rows += rows;
      target.longest = Math.max(target.longest, longest);
    }
    return staged.map(({ file, columns, rows, longest }): Scan => {
      const keys = columns.map(({ place, type }) => ({ name: `c${place}`, type: withBytesAsText(type) }));
      return {
        from: jsonTable(file, keys, longest),
        cell({ name }) {
          const column = findColumn(columns, name);
          return column && { sql: `CAST(c${column.place} AS ${column.type})`, type: column.type };
        },
        position: POSITION,
        unit: 'row',
        rows,
        rejected: [],
      };
    });
  },
};
