import { type Column, findColumn } from '../../columns';
import { identifier } from '../../duckdb/sql';
import { parseType } from '../../duckdb/type-tree';
import { SchemaError } from '../../errors';
import { isAmong, uniqueNames, warnOfRenames } from '../scan/column-names';
import { changedType, inKnownOrder, knownType } from '../scan/known-types';
import { matchColumn } from '../scan/merge-columns';
import type { Reader, Scan } from '../scan/reader';
import { stageText } from '../scan/text/stage-text';
import { surveyText } from '../scan/text/survey-text';
import { POSITION, type TextPiece } from '../scan/text/text-format';
import { format } from './json-format';
import type { JsonTask } from './json-scanner';
import { jsonTable } from './json-table';
import { emptyShape, mergeShapes, type Shape, typeOf } from './shape';
import { shapeFits } from './shape-fits';

const MOST_COLUMNS = 10_000;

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

    const merged = new Map<string, { name: string; shape: Shape }>();
    const pieces = surveyed.flatMap(({ path, facts, pieces }) => {
      const fields = [...(facts?.fields ?? [])];
      if (Math.max(fields.length, merged.size) > MOST_COLUMNS) {
        const message = `The rows up to ${path} make more than ${MOST_COLUMNS} columns. Choose some with input.columns.`;
        throw new SchemaError('too_many_columns', message);
      }
      const keys = fields.map(([key]) => key);
      const names = uniqueNames(keys);
      warnOfRenames(path, keys, names, warn);
      const renames = fields.flatMap(([key, shape], index): [string, string][] => {
        const name = names[index];
        const column = merged.get(name) ??
          matchColumn([...merged.values()], name, names) ?? { name, shape: emptyShape() };
        merged.set(column.name, column);
        mergeShapes(column.shape, shape);
        return column.name === key ? [] : [[key, column.name]];
      });
      const task = { wanted, ...(renames.length > 0 && { renames }) };
      return pieces.map((piece) => ({ ...piece, task, clean: piece.clean && !renames.length }));
    });
    const columns = [...merged.values()].map(({ name, shape }) => {
      const known = knownType(name, context);
      if (known && shapeFits(shape, parseType(known))) return { name, type: known };
      if (known) warn(changedType(name, known, typeOf(shape)));
      return { name, type: typeOf(shape) };
    });
    return { columns: inKnownOrder(columns, context.known), pieces };
  },

  async open({ pieces, options, declared }, { columns, positions, scratch }) {
    const exact = columns.filter(({ type }) => /DECIMAL\(\d+,[1-9]/.test(type)).map((column) => column.name);
    const unseen = { wanted: declared.map((column) => column.name), columns: declared };
    const staged = await stageText(format, pieces, {
      options,
      scratch,
      positions,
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
      return {
        from: jsonTable(file, read, longest),
        cell: ({ name }) => ({ sql: identifier(name), type: (findColumn(read, name) as Column).type }),
        position: POSITION,
        unit,
        rows,
        rejected,
      };
    });
  },
};
