import { type Column, findColumn } from '../../columns';
import { identifier } from '../../duckdb/sql';
import { parseType } from '../../duckdb/type-tree';
import { ColumnList, isAmong, uniqueNames, warnOfRenames } from '../scan/column-names';
import { limitColumns } from '../scan/input-columns';
import { changedType, inKnownOrder, knownType } from '../scan/known-types';
import type { Reader, Scan } from '../scan/reader';
import { stageText } from '../scan/text/stage-text';
import { surveyText } from '../scan/text/survey-text';
import { POSITION, type TextPiece } from '../scan/text/text-format';
import { format } from './json-format';
import type { JsonTask } from './json-scanner';
import { jsonTable } from './json-table';
import { emptyShape, mergeShapes, type Shape, soleList, typeOf } from './shape';
import { shapeFits } from './shape-fits';

interface JsonPiece extends TextPiece {
  /** Absent where planning did not look at the keys. */
  task?: Pick<JsonTask, 'wanted' | 'renames'>;
}

export const jsonReader: Reader<JsonPiece> = {
  async survey(files, context) {
    const { wanted, typesKnown, warn } = context;
    const surveyed = await surveyText(format, { wanted }, files, context);
    if (typesKnown)
      return {
        columns: [],
        pieces: surveyed.flatMap((file) => file.pieces.map((piece) => ({ ...piece, clean: false }))),
      };

    const merged = new ColumnList<{ name: string; shape: Shape }>();
    const pieces = surveyed.flatMap(({ path, facts, readable, pieces }) => {
      const fields = [...(facts?.fields ?? [])];
      limitColumns(Math.max(fields.length, merged.all.length), path);
      const list = readable === 1 && !context.limit && !context.options.records && facts && soleList(facts);
      // Where earlier runs had that column, a row is what was meant.
      if (list && !findColumn(context.known, list.split('.')[0]))
        warn(
          `${path} is one object, and is read as one row. To read a row for each item of its list, set input.records to ${JSON.stringify(list)}.`,
        );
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
    const columns = merged.all.map(({ name, shape }) => {
      const known = knownType(name, context);
      if (known && shapeFits(shape, parseType(known))) return { name, type: known };
      if (known) warn(changedType(name, known, typeOf(shape)));
      return { name, type: typeOf(shape) };
    });
    return { columns: inKnownOrder(columns, context.known), pieces };
  },

  async open({ pieces, options, declared }, { columns, positions, scratch, warn }) {
    const exact = columns.filter(({ type }) => /DECIMAL\(\d+,[1-9]/.test(type)).map((column) => column.name);
    const unseen = { wanted: declared.map((column) => column.name), columns: declared };
    const staged = await stageText(format, pieces, {
      options,
      scratch,
      positions,
      warn,
      rewrite: exact.length > 0,
      taskFor: (piece) => ({ ...(piece.task ?? unseen), exact }),
    });
    return staged.map(({ file, longest, facts, unit, rows, rejected }): Scan => {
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
      };
    });
  },
};
