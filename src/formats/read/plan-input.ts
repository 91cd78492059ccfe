import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import { type Column, requireColumn } from '../../columns';
import { DataError, SchemaError } from '../../errors';
import { suggestion } from '../../suggest';
import { sum } from '../../sum';
import { codecByName, PACKING_RATIO } from '../codecs/codec-table';
import { isZip } from '../codecs/stored-bytes';
import type { InputContext, InputPlan } from '../input';
import type { InputOptions } from '../input-options';
import { hasColumn, inputColumns, limitColumns, selectColumns, settleTypes } from '../scan/input-columns';
import { packPieces } from '../scan/pack-pieces';
import { fileOptionsOf, type Partition, type Source, type SurveyContext } from '../scan/reader';
import { runsOf } from '../scan/sequences';
import { declaredColumns } from './declared-types';
import { findSource } from './find-source';
import { withKnownTypes } from './folder-columns';
import { originColumns, refuseHiddenColumns, withOrigins } from './origin-columns';
import { firstKeptRows } from './partition-query';
import { renameColumns, storedName, withStoredNames } from './renames';

/** Raise it when the same files and options would give other rows, so that no earlier work is reused. */
const READING_VERSION = 3;
/** A guess, for the progress bar. */
const BYTES_PER_ROW = 200;

const digest = (value: unknown) => createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 32);

export interface PlanContext extends InputContext {
  /** The files to read, where the caller has listed the input and chosen among them. */
  source?: Source;
  /** Columns that `input.columns` may name though no file has them. They are null. */
  absentColumns?: Column[];
}

/** Changes when any file is added, removed or changed. Outputs keep it in their fingerprints, so it must stay as it is. */
export const inputVersion = ({ table, files }: Source): string =>
  digest([table, files.map((file) => [file.path, file.version])]);

/** Lists the input, finds its columns, and divides it into partitions. Paths are absolute. */
export async function planInput(given: InputOptions, outer: PlanContext): Promise<InputPlan<Partition>> {
  const options = withStoredNames(given);
  const { schema, partitions, limit, partition_size } = options;
  const origins = originColumns(options);
  const names = options.columns && [...options.columns, ...origins.map(({ name }) => name)];
  const known = (outer.knownColumns ?? []).map(({ name, type }) => ({ name: storedName(name, given.rename), type }));
  const rest = fileOptionsOf(options);
  const warnings = new Set<string>();
  const warn = (message: string) =>
    warnings.size < 20 && warnings.size < warnings.add(message).size && outer.warn(message);
  const context = { ...outer, warn };

  const typed = await settleTypes(declaredColumns(schema), context.db);
  const source = withOrigins(outer.source ?? (await findSource(options, context)), options, outer.date);
  const filters = Object.entries(partitions ?? {}).filter(([name]) => !hasColumn(source.folderColumns, name));
  const wanted = names && [...names, ...filters.map(([name]) => name)];
  const inFiles = wanted?.filter((name) => !hasColumn(source.folderColumns, name));
  const totalBytes = sum(source.files, ({ path, size }) =>
    codecByName(path) || isZip(path) ? size * PACKING_RATIO : size,
  );
  // Where rows are dropped on reading, only reading can tell where the limit falls.
  const limitByReading = limit !== undefined && (filters.length > 0 || !source.countsKnown);
  const surveying: SurveyContext = {
    ...context,
    options: rest,
    partitionSize: partition_size ?? outer.defaultPartitionSize(totalBytes),
    limit: limitByReading ? undefined : limit,
    wanted: wanted && [...wanted, ...typed.map((column) => column.name)],
    guessing: limit === undefined ? outer.guessing : undefined,
    declared: typed,
    known,
    typesKnown: inFiles?.every((name) => hasColumn(typed, name)) ?? false,
  };
  let survey = await source.survey(source.files, surveying);
  const wider = sizeForWidth(surveying.partitionSize, survey.columns.length);
  if (partition_size === undefined && wider > surveying.partitionSize) {
    surveying.partitionSize = wider;
    if (survey.pieces.some(({ range }) => range)) survey = await source.survey(source.files, surveying);
  }
  if (surveying.typesKnown) await warnOfAbsentColumns(source, inFiles ?? [], surveying);

  if (!names) limitColumns(survey.columns.length, source.roots[0]);
  const found = surveying.typesKnown || !survey.columns.length ? typed : await settleTypes(survey.columns, context.db);
  if (!found.length && !names) {
    const message = `The input ${source.roots[0]} holds no columns. To accept an empty input, give them in input.schema.`;
    throw new SchemaError('no_columns', message);
  }
  refuseHiddenColumns(surveying.typesKnown ? [] : survey.columns, options);
  const inFolders =
    source.format === 'delta'
      ? source.folderColumns
      : withKnownTypes(
          source.folderColumns,
          source.files,
          known.filter(({ name }) => !hasColumn(origins, name)),
        );
  const all = inputColumns(found, inFolders, typed);
  for (const { name, type } of outer.absentColumns ?? []) {
    const stored = storedName(name, given.rename);
    if (!hasColumn(all.columns, stored)) all.columns.push({ name: stored, type });
  }
  if (names?.some((name) => !hasColumn(all.columns, name))) {
    // Only the wanted columns were looked at; the message should list them all.
    const sample = await source.survey(source.files, { ...surveying, ...SAMPLE, warn() {} });
    selectColumns([...all.columns, ...sample.columns.filter(({ name }) => !hasColumn(all.columns, name))], names);
  }
  const columns = selectColumns(all.columns, names);
  limitColumns(columns.length, source.roots[0]);
  const renamed = renameColumns(columns, options);
  const keep = filters.map(([name, values]) => ({
    column: requireColumn(all.columns, name, 'input.partitions'),
    values,
  }));
  const used = new Set<Column>([...columns, ...keep.map(({ column }) => column)]);
  const reading = {
    format: source.format,
    options: rest,
    declared: all.declared.filter((c) => used.has(c)),
    keep,
    table: survey.table,
    renames: renamed.renames.length ? renamed.renames : undefined,
  };

  const dates = new Map(source.files.map(({ path, date }) => [path, date]));
  const days = runsOf(survey.pieces, ({ path }) => dates.get(path));
  const groups = days.flatMap((pieces) => packPieces(pieces, surveying.partitionSize));
  let planned = (groups.length ? groups : [[]]).map((pieces): Partition => {
    const label =
      basename(pieces[0]?.path ?? source.roots[0]) + (pieces.length > 1 ? ` and ${pieces.length - 1} more` : '');
    return {
      key: '',
      label,
      bytes: sum(pieces, (piece) => piece.bytes),
      ...reading,
      pieces,
      date: dates.get(pieces[0]?.path),
    };
  });
  if (limitByReading) planned = await firstKeptRows(planned, limit, context);
  for (const partition of planned) {
    const pieces = partition.pieces.map(({ path, version, range, rows, folders, cutBy }) => [
      path,
      version,
      range,
      rows,
      folders,
      cutBy,
    ]);
    partition.key = digest([READING_VERSION, reading, pieces, partition.until]);
  }
  const rows = sum(survey.pieces, (piece) => piece.rows ?? piece.likelyRows ?? Math.ceil(piece.bytes / BYTES_PER_ROW));
  return {
    columns: renamed.columns,
    partitions: planned,
    version: inputVersion(source),
    roots: source.roots,
    estimatedRows: Math.min(rows, limit ?? rows),
  };
}

/** A task costs about a millisecond for each column before it reads a row, so a wide input gets fewer tasks. */
function sizeForWidth(partitionSize: number, columns: number): number {
  if (columns <= 1000) return partitionSize;
  return Math.min(64 << 20, 8 * partitionSize, 2 ** Math.ceil(Math.log2(columns << 12)));
}

/** A look at the first rows, for the names of their columns. */
const SAMPLE = { limit: 100, wanted: undefined, declared: [], typesKnown: false, work: null, guessing: undefined };

/** With every type given, a mistyped name would be read as a column of nulls, and nothing would say so. */
async function warnOfAbsentColumns(source: Source, names: string[], context: SurveyContext): Promise<void> {
  const [first] = source.files;
  if (!first) return;
  const sample = await source.survey([first], { ...context, ...SAMPLE, warn() {} }).catch((error) => {
    if (error instanceof DataError || error instanceof SchemaError) return undefined;
    throw error;
  });
  if (!sample?.columns.length) return;
  const known = sample.columns.map((column) => column.name);
  for (const name of names.filter((name) => !hasColumn(sample.columns, name))) {
    context.warn(
      `The first rows of ${first.path} have no column "${name}", so it is null there.${suggestion(name, known)}`,
    );
  }
}
