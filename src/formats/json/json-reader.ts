import { type Column, findColumn } from '../../columns';
import { identifier } from '../../duckdb/sql';
import { parseType } from '../../duckdb/type-tree';
import { ColumnList, isAmong, uniqueNames, warnOfRenames } from '../scan/column-names';
import { limitColumns } from '../scan/input-columns';
import { changedType, inKnownOrder, knownType } from '../scan/known-types';
import { isNumber } from '../scan/merge-columns';
import type { InputFile, Partition, Reader, Scan, ScanRequest, Survey, SurveyContext } from '../scan/reader';
import { stageText } from '../scan/text/stage-text';
import { surveyText } from '../scan/text/survey-text';
import { POSITION, type TextPiece } from '../scan/text/text-format';
import { type ExpectedKey, expectedKey, shapeTest } from './expected-keys';
import { format } from './json-format';
import type { JsonTask } from './json-scanner';
import { jsonTable } from './json-table';
import { BOOLEAN, emptyShape, mergeShapes, NUMBER, type Shape, STRING, soleList, typeOf } from './shape';
import { shapeFits } from './shape-fits';

interface JsonPiece extends TextPiece {
  /** Absent where planning did not look at the keys. */
  task?: Pick<JsonTask, 'wanted' | 'renames'>;
  /** Each column holds one kind of scalar, so its values can be read as cells of text. */
  flat?: boolean;
}

function isFlat({ kinds }: Shape, type: string, isDeclared: boolean): boolean {
  if (kinds === NUMBER) return isNumber(type) && !isDeclared;
  return kinds === BOOLEAN ? type === 'BOOLEAN' : kinds <= STRING && (type === 'VARCHAR' || isDeclared);
}

function typeFor(name: string, shape: Shape, context: SurveyContext): string {
  const known = knownType(name, context);
  if (known && shapeFits(shape, parseType(known))) return known;
  if (known) context.warn(changedType(name, known, typeOf(shape)));
  return typeOf(shape);
}

function warnOfWrapper(path: string, row: Shape, { limit, options, known, warn }: SurveyContext): void {
  const list = !limit && !options.records && soleList(row);
  // Where earlier runs had that column, a row is what was meant.
  if (!list || findColumn(known, list.split('.')[0])) return;
  const fix = `To read a row for each item of its list, set input.records to ${JSON.stringify(list)}.`;
  warn(`${path} is one object, and is read as one row. ${fix}`);
}

async function survey(files: InputFile[], context: SurveyContext): Promise<Survey<JsonPiece>> {
  const { wanted, typesKnown, declared, warn } = context;
  const surveyed = await surveyText(format, { wanted }, files, context);
  if (typesKnown) {
    return {
      columns: [],
      pieces: surveyed.flatMap((file) => file.pieces.map((piece) => ({ ...piece, clean: false }))),
    };
  }
  const merged = new ColumnList<{ name: string; shape: Shape }>();
  const pieces = surveyed.flatMap(({ path, facts, readable, pieces }): JsonPiece[] => {
    const fields = [...(facts?.fields ?? [])];
    limitColumns(Math.max(fields.length, merged.all.length), path);
    if (readable === 1 && facts && !pieces[0]?.guess) warnOfWrapper(path, facts, context);
    const keys = fields.map(([key]) => key);
    const names = uniqueNames(keys);
    const siblings = new Set(names);
    warnOfRenames(path, keys, names, warn);
    const renames = fields.flatMap(([key, shape], index): [string, string][] => {
      const name = names[index];
      const column = merged.match(name, siblings) ?? merged.add({ name, shape: emptyShape() });
      mergeShapes(column.shape, shape);
      return column.name === key ? [] : [[key, column.name]];
    });
    const task = { wanted, ...(renames.length > 0 && { renames }) };
    return pieces.map((piece) => ({ ...piece, task, clean: piece.clean && !renames.length }));
  });
  const columns = merged.all.map(({ name, shape }) => ({ name, shape, type: typeFor(name, shape, context) }));
  const flat =
    pieces.every(({ task }) => !task?.renames) &&
    columns.every(({ name, shape, type }) => {
      const given = findColumn(declared, name)?.type;
      return isFlat(shape, given ?? type, given !== undefined && given !== type);
    });
  const expected = columns.map(({ name, shape, type }) => expectedKey(name, shape, type));
  return {
    columns: inKnownOrder(
      columns.map(({ name, type }) => ({ name, type })),
      context.known,
    ),
    pieces: pieces.map(({ guess, ...piece }) => ({ ...piece, flat, guess: guess && { ...guess, expected } })),
  };
}

/** Checks the blocks of guessed pieces. */
function expectations() {
  const tests = new Map<JsonPiece, (row: Shape) => boolean>();
  return (piece: JsonPiece, row: Shape) => {
    const expected = piece.guess?.expected as ExpectedKey[] | undefined;
    if (!expected) return true;
    if (!tests.has(piece)) tests.set(piece, shapeTest(expected, piece.task?.renames, piece.flat));
    return tests.get(piece)?.(row) === true;
  };
}

async function openFlat({ pieces, options, declared }: Partition<JsonPiece>, request: ScanRequest): Promise<Scan[]> {
  const picked = request.columns.map(({ name }) => name);
  const staged = await stageText(format, pieces, {
    ...request,
    options,
    cellsOf: () => picked.length,
    taskFor: ({ task }) => ({ ...task, picked }),
    isExpected: expectations(),
  });
  const places = new Map(picked.map((name, index) => [name, index]));
  return staged.map(({ cells, facts, unit, rows, rejected, linesBefore }) => ({
    from: cells?.finish() as string,
    cell({ name }) {
      const isText = findColumn(declared, name) && facts?.fields?.get(name)?.kinds === STRING;
      return { sql: `c${places.get(name)}`, type: 'VARCHAR', spelling: isText ? undefined : 'plain' };
    },
    position: POSITION,
    unit,
    rows,
    rejected,
    linesBefore,
  }));
}

async function openNested({ pieces, options, declared }: Partition<JsonPiece>, request: ScanRequest): Promise<Scan[]> {
  const { columns } = request;
  const exact = columns.filter(({ type }) => /DECIMAL\(\d+,[1-9]/.test(type)).map((column) => column.name);
  const unseen = { wanted: declared.map((column) => column.name), columns: declared };
  const staged = await stageText(format, pieces, {
    ...request,
    options,
    rewrite: exact.length > 0,
    taskFor: (piece) => ({ ...(piece.task ?? unseen), exact }),
    isExpected: expectations(),
  });
  return staged.map(({ file, longest, facts, unit, rows, rejected, linesBefore }): Scan => {
    // DuckDB would bend a value to a declared type, so unless all are of that type, it gets them as text.
    const fits = ({ name, type }: Column) =>
      [...(facts?.fields ?? [])].every(([key, shape]) => !isAmong(key, [name]) || typeOf(shape) === type);
    const read = columns.map((column) =>
      findColumn(declared, column.name) && !fits(column) ? { ...column, type: 'VARCHAR' } : column,
    );
    const types = new Map(read.map(({ name, type }) => [name, type]));
    return {
      from: jsonTable(file, read, longest),
      cell: ({ name }) => ({ sql: identifier(name), type: types.get(name) as string }),
      position: POSITION,
      unit,
      rows,
      rejected,
      linesBefore,
    };
  });
}

export const jsonReader: Reader<JsonPiece> = {
  survey,
  open: (partition, request) => (partition.pieces[0].flat ? openFlat : openNested)(partition, request),
};
