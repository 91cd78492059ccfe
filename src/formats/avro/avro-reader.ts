import { appendFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Column } from '../../columns';
import { SchemaError } from '../../errors';
import { inParallel } from '../../storage/in-parallel';
import { asCorrupt, ignoreCorrupt } from '../corrupt-file';
import { withBytesAsText } from '../json/exact-values';
import { jsonTable } from '../json/json-table';
import { ColumnList, isAmong } from '../scan/column-names';
import { storableType } from '../scan/input-columns';
import { type Calendar, calendarOf, inModernCalendar } from '../scan/legacy-calendar';
import { mergeColumns } from '../scan/merge-columns';
import {
  type FileOptions,
  type InputFile,
  type Piece,
  POSITIONS_PER_PIECE,
  type Reader,
  type Scan,
  wholeFile,
} from '../scan/reader';
import { FILES_AT_ONCE, inOrder } from '../scan/sequences';
import { MOST_ROW_BYTES } from '../scan/text/cut-blocks';
import { ORDINARY_ROW_BYTES, POSITION } from '../scan/text/text-format';
import { AvroSchema } from './avro-types';
import { blocksIn, type Container, decompressorFor, openContainer } from './container';

const FLUSH_CHARACTERS = 1 << 20;
const MOST_KNOWN_SCHEMAS = 100;

/** `range` counts the file's bytes. `rows` is there only under a limit, and no more are read. */
type AvroPiece = Piece;

interface AvroFile extends Container {
  schema: AvroSchema;
  columns: (Column & { place: number })[];
}

const schemas = new Map<string, AvroSchema>();
const blame = (path: string) => (error: unknown) =>
  Promise.reject(asCorrupt(path, error, 'it does not decode as Avro'));

async function openAvro(path: string, wanted: string[] | undefined, options: FileOptions): Promise<AvroFile> {
  const container = await openContainer(path, options.max_expansion);
  const text = container.keys['avro.schema'];
  if (schemas.size > MOST_KNOWN_SCHEMAS) schemas.clear();
  const schema = schemas.get(text) ?? new AvroSchema(text);
  schemas.set(text, schema);
  const columns = (schema.root.fields ?? []).flatMap(({ name, type }, place) => {
    if (!isAmong(name, wanted)) return [];
    if (type) return [{ name, type, place }];
    const message = `The column "${name}" of ${path} has a type that holds itself. Leave it out of input.columns.`;
    throw new SchemaError('unsupported_type', message);
  });
  return { ...container, schema, columns };
}

/** Counts no further than the block that reaches `most`. */
async function countRows(file: Container, size: number, range?: [number, number], most = Number.POSITIVE_INFINITY) {
  let rows = 0;
  for await (const block of blocksIn(file, size, range)) {
    rows += block.rows;
    if (rows >= most) break;
  }
  return Math.min(rows, most);
}

function splitBytes(file: InputFile, { packed }: Container, partitionSize: number): AvroPiece[] {
  const count = packed ? 1 : Math.ceil(file.size / partitionSize / 1.1);
  const edge = (index: number) => Math.floor((file.size * index) / count);
  if (count <= 1) return [wholeFile(file)];
  return Array.from({ length: count }, (_, at) => ({
    ...wholeFile(file),
    range: [edge(at), edge(at + 1)],
    bytes: edge(1),
  }));
}

interface Staged extends Pick<AvroFile, 'columns'>, Pick<Scan, 'rows' | 'rejected'> {
  file: string;
  kind: string;
  calendar?: Calendar;
  longest: number;
}

/** Appends a piece's rows to a file of JSON Lines. `origin` is the position before its first row. */
async function stagePiece(piece: AvroPiece, avro: AvroFile, origin: number, target: Staged): Promise<void> {
  const decompress = decompressorFor(avro);
  const cells = avro.columns.map(({ place }) => ({
    key: `f${place}`,
    json: avro.schema.root.fields?.[place].json ?? String,
  }));
  const last = origin + (piece.rows ?? Number.POSITIVE_INFINITY);
  let [text, position] = ['', origin];
  for await (const { rows, bytes } of blocksIn(avro, piece.size, piece.range)) {
    const block = await decompress(bytes);
    // Rows of nothing but nulls take no bytes.
    if (rows > block.length + 1e6) throw new RangeError('The block has too many rows.');
    let offset = 0;
    for (let row = 0; row < rows && position < last; row++) {
      const decoded = avro.schema.decode(block, offset);
      let line = `{"${POSITION}":${++position}`;
      if (decoded.offset - offset > MOST_ROW_BYTES) target.rejected.push({ position, reason: 'too_large' });
      else {
        for (const { key, json } of cells) line += `,"${key}":${json(decoded.value[key])}`;
        text += `${line}}\n`;
        target.rows++;
        target.longest = Math.max(target.longest, 3 * line.length);
      }
      offset = decoded.offset;
      if (text.length < FLUSH_CHARACTERS) continue;
      await appendFile(target.file, text);
      text = '';
    }
    if (position === last) break;
    if (offset !== block.length) throw new RangeError('The block has more than its rows.');
  }
  await appendFile(target.file, text);
}

export const avroReader: Reader<AvroPiece> = {
  async survey(files, context) {
    const { limit, typesKnown, partitionSize, wanted, options } = context;
    const open = ({ path }: InputFile) => openAvro(path, wanted, options).catch(blame(path));
    if (limit === undefined) {
      const opened = await inParallel(files, async (file) =>
        !typesKnown ? open(file) : file.size > partitionSize ? open(file).catch(ignoreCorrupt) : undefined,
      );
      const pieces = files.flatMap((file, at) =>
        opened[at] ? splitBytes(file, opened[at], partitionSize) : [wholeFile(file)],
      );
      return {
        columns: mergeColumns(
          opened.filter((file) => file !== undefined),
          context,
        ),
        pieces,
      };
    }
    const [opened, pieces] = [[] as AvroFile[], [] as AvroPiece[]];
    let left = limit;
    for (const file of files) {
      if (opened.length && !left) break;
      const avro = await open(file);
      opened.push(avro);
      for (const piece of splitBytes(file, avro, partitionSize)) {
        const rows = left && (await countRows(avro, file.size, piece.range, left).catch(blame(file.path)));
        if (rows) pieces.push({ ...piece, rows });
        left -= rows;
      }
    }
    return { columns: mergeColumns(opened, context), pieces };
  },

  async open({ pieces, options }, { columns: asked, positions, scratch }) {
    const wanted = asked.map(({ name }) => name);
    const staged: Staged[] = [];
    const opening = inOrder(pieces.entries(), FILES_AT_ONCE, async ([index, piece]) => ({
      index,
      piece,
      avro: await openAvro(piece.path, wanted, options).catch(blame(piece.path)),
    }));
    for await (const { index, piece, avro } of opening) {
      const columns = avro.columns.map((column) => ({ ...column, type: storableType(column.type) }));
      const calendar = calendarOf(avro.keys);
      const kind = JSON.stringify([columns, calendar]);
      if (kind !== staged.at(-1)?.kind) {
        const file = join(scratch, `avro-${index}`);
        staged.push({ file, kind, columns, calendar, rows: 0, rejected: [], longest: ORDINARY_ROW_BYTES });
      }
      const before =
        positions && piece.range?.[0] ? countRows(avro, piece.size, [0, piece.range[0]]) : Promise.resolve(0);
      await before
        .then((rows) => stagePiece(piece, avro, index * POSITIONS_PER_PIECE + rows, staged[staged.length - 1]))
        .catch(blame(piece.path));
    }
    return staged.map(({ file, columns, calendar, rows, rejected, longest }): Scan => {
      const keys = columns.map(({ place, type }) => ({ name: `f${place}`, type: withBytesAsText(type) }));
      const named = new ColumnList(columns);
      return {
        from: jsonTable(file, keys, longest),
        cell({ name }) {
          const column = named.find(name);
          if (!column) return undefined;
          const { place, type } = column;
          return {
            sql: inModernCalendar(`CAST(f${place} AS ${type})`, { storedType: type, int96: [] }, calendar),
            type,
          };
        },
        position: POSITION,
        unit: 'row',
        rows,
        rejected,
      };
    });
  },
};
