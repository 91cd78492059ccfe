import { findColumn } from '../../columns';
import { parquetFiles } from '../../duckdb/sql';
import type { Workspace } from '../../duckdb/workspace';
import type { ParquetColumn } from '../parquet/footers';
import { type OpenPiece, openPieces, runsOfPieces, scanPieces, splitFiles } from '../parquet/parquet-reader';
import { inModernCalendar } from '../scan/legacy-calendar';
import { firstRows } from '../scan/pack-pieces';
import type { InputFile, Piece, Reader, Scan, Source, SurveyContext } from '../scan/reader';
import { fromSparkType } from '../spark-types';
import { commitsBetween } from './delta-changes';
import type { DeltaFile, DeltaLayout } from './delta-file';
import { deletedRows, deltaInput, deltaSelectList } from './delta-input';

type DeltaPiece = Piece & Pick<DeltaFile, 'deletionVector'>;

interface Table {
  path: string;
  layout: DeltaLayout;
}

function inputFile({ path, size, modified, partitionValues, deletionVector }: DeltaFile): InputFile {
  return { path, size, modified, version: JSON.stringify([size, deletionVector]), folders: partitionValues };
}

/** A Delta table's live files. Their partition values are read as folders' are. */
export async function deltaSource(path: string, version: number | undefined, workspace: Workspace): Promise<Source> {
  const input = await deltaInput(path, version, workspace);
  const { columns, partitionColumns, files: live, layout } = input;
  const table: Table = { path, layout };
  const byPath = new Map(live.map((file) => [file.path, file]));
  const countsKnown = live.every((file) => file.rows !== undefined && !file.deletionVector);

  async function survey(files: InputFile[], context: SurveyContext) {
    const limit = countsKnown ? context.limit : undefined;
    const logged = (file: Piece | InputFile) => byPath.get(file.path) as DeltaFile;
    const needed = firstRows(
      files.map((file) => ({ ...file, bytes: file.size, rows: logged(file).rows })),
      limit,
    );
    const split = await splitFiles(needed, { ...context, typesKnown: true, limit: undefined });
    const pieces = split.pieces.map((piece): DeltaPiece => {
      const { rows, deletionVector } = logged(piece);
      return { rows, ...piece, deletionVector };
    });
    return { columns, pieces: firstRows(pieces, limit), table };
  }

  async function since(earlier: number) {
    const commits = await commitsBetween(path, earlier, input.version);
    if (commits.includes(undefined)) return undefined;
    const actions = commits.flatMap((commit) => commit ?? []);
    const added = actions.flatMap(({ add }) => (add?.dataChange ? input.fileOf(add) : []));
    const removed = actions.flatMap(({ remove }) => (remove?.dataChange ? remove : []));
    // A compaction may have taken them out of the table since.
    for (const file of added) if (!byPath.has(file.path)) byPath.set(file.path, file);
    return {
      added: added.map(inputFile),
      removed: removed.map((remove) => {
        const file = inputFile(input.fileOf({ size: 0, modificationTime: 0, partitionValues: {}, ...remove }));
        return remove.partitionValues ? file : { ...file, folders: undefined };
      }),
    };
  }

  return {
    format: 'delta',
    roots: [path],
    folderColumns: columns.filter(({ name }) => partitionColumns.includes(name)),
    countsKnown,
    files: live.map(inputFile),
    survey,
    table,
    log: { id: input.id, version: input.version, since },
  };
}

/** Leaves out a piece's deleted rows, by a string of bits; a join might not keep the rows in order. */
async function withoutDeleted(scan: Scan, { piece, rows }: OpenPiece<DeltaPiece>, table: string): Promise<Scan> {
  if (!piece.deletionVector) return scan;
  const first = piece.range?.[0] ?? 0;
  const deleted = (await deletedRows(table, piece.deletionVector)).filter((row) => row >= first && row < first + rows);
  if (!deleted.length) return scan;
  const bits = Buffer.alloc(Math.ceil(rows / 8));
  for (const row of deleted) bits[(row - first) >> 3] |= 128 >> ((row - first) & 7);
  const bit = `CAST(least(greatest(file_row_number - ${first}, 0), ${rows - 1}) AS INTEGER)`;
  const live = `get_bit(CAST(from_hex('${bits.toString('hex')}') AS BIT), ${bit}) = 0`;
  return { ...scan, where: scan.where ? `${scan.where} AND ${live}` : live, rows: rows - deleted.length };
}

export const deltaReader: Pick<Reader<DeltaPiece>, 'open'> = {
  async open({ pieces, table }, request) {
    const { path, layout } = table as Table;
    const fields = request.columns.flatMap(({ name }) => findColumn(layout.fields, name) ?? []);
    const isNeeded = ({ storedName, fieldId }: ParquetColumn) =>
      fields.some(({ name, metadata = {} }) => {
        if (layout.mapping === 'id') return metadata['delta.columnMapping.id'] === fieldId;
        const stored = layout.mapping === 'name' ? String(metadata['delta.columnMapping.physicalName']) : name;
        return stored.toLowerCase() === storedName.toLowerCase();
      });
    const opened = await openPieces(pieces, isNeeded, request);
    // The table's own types, which `input.schema` may differ from.
    const nulls = fields.map(({ type }) => `CAST(NULL AS ${fromSparkType(type)})`);
    const described = nulls.length ? await request.db.describe(`SELECT ${nulls.join(', ')}`) : [];
    const columns = fields.map(({ name }, index) => ({ name, type: described[index].type }));
    const scans: Scan[] = [];
    for (const run of runsOfPieces(opened, (piece) => Boolean(piece.range || piece.deletionVector))) {
      const [{ local, columns: stored, calendar }] = run;
      const modern = (sql: string, place: number) => inModernCalendar(sql, stored[place], calendar);
      const values = await deltaSelectList(layout, { partitionValues: {} }, columns, local, request.db, modern);
      const scan: Scan = {
        ...scanPieces(run),
        from: parquetFiles(run.map(({ local }) => local)),
        cell({ name }) {
          const column = findColumn(columns, name);
          return column && { sql: `(${values[columns.indexOf(column)]})`, type: column.type };
        },
      };
      scans.push(await withoutDeleted(scan, run[0], path));
    }
    return scans;
  },
};
