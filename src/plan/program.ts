import { type Column, findColumn, INTERNAL_PREFIX, requireColumn } from '../columns';
import type { Database } from '../duckdb/database';
import { literal } from '../duckdb/sql';
import { isInteger, typeName } from '../duckdb/types';
import { AtlasError, SchemaError } from '../errors';
import type { Field, Formula, Measure, Statistic, Table } from '../steps/table-step';
import { checkExpression, idsIn } from './check-expression';
import { Lineage } from './lineage';
import { type Action, type Fit, type Operation, type Origin, POSITION, type ProfilePlan } from './plan';

export interface ProgramOptions {
  columns: readonly Column[];
  groupingColumns: readonly string[];
  /** Whether fitted state comes from a saved model. */
  saved: boolean;
  db: Database;
}

const KEEPS_TYPE: Statistic[] = ['median', 'mode'];

export const measureType = ({ field, statistic }: Measure) => (KEEPS_TYPE.includes(statistic) ? field.type : 'DOUBLE');

function ignoresOrder({ sql, type }: Formula): boolean {
  const only = /^CAST\(\(\s*(\w+)\s*\([^()]*\)\s*\) AS /.exec(sql)?.[1].toLowerCase() ?? '';
  return ['count', 'min', 'max', 'median'].includes(only) || (only === 'sum' && isInteger(type));
}

/** The operations that a spec's steps come to, built up one step at a time. */
export class Program implements Table {
  readonly position = POSITION;
  readonly source: Field[];
  fields: Field[];
  readonly types: Record<string, string> = { [POSITION.id]: POSITION.type };
  readonly operations: Operation[] = [];
  readonly fits: Fit[] = [];
  readonly lineage = new Lineage();
  readonly warnings: string[] = [];
  /** The last split: its column's id, and which rows later steps learn from. */
  lastSplit?: NonNullable<ProfilePlan['split']> & { column: string; selector: string };
  origin: Origin = { label: 'the input', step: '', at: ['input'] };
  #count = 0;

  constructor(private readonly options: ProgramOptions) {
    this.source = options.columns.map(({ name, type }) => ({ ...this.newField(type), name }));
    this.fields = [...this.source];
  }

  /** Runs `work` on behalf of a step or check, which its errors then name. */
  async within<T>(origin: Origin, work: () => T | Promise<T>): Promise<T> {
    this.origin = origin;
    try {
      return await work();
    } catch (error) {
      if (error instanceof AtlasError) {
        error.message = `In ${origin.label}: ${error.message}${/[.?]$/.test(error.message) ? '' : '.'}`;
        error.at = [...origin.at, ...(error.at ?? [])];
      }
      throw error;
    }
  }

  newField(type: string, carries: readonly string[] = []): Field {
    const field = { id: `${INTERNAL_PREFIX}${this.#count++}`, name: '', type };
    this.types[field.id] = type;
    this.lineage.derive(field, carries);
    return field;
  }

  add(action: Action, reads: readonly (string | undefined)[], writes: readonly Field[]): void {
    const ids = [...new Set(reads)].filter((id) => id !== undefined);
    this.operations.push({ ...this.origin, ...action, reads: ids, writes: writes.map((field) => field.id) });
  }

  /** The field that says which rows a fit learns from, if it does not learn from all. */
  get selector(): string | undefined {
    return this.options.saved ? undefined : this.lastSplit?.selector;
  }

  field(name: string): Field {
    return requireColumn(this.fields, name, 'it');
  }

  keys(by: readonly string[]): Field[] {
    const shared = this.options.groupingColumns.map((name) => requireColumn(this.fields, name, 'grouping_columns'));
    return [...new Set([...shared, ...by.map((name) => this.field(name))])];
  }

  async expression(text: string, over?: Parameters<Table['expression']>[1]): Promise<Formula> {
    return checkExpression(text, over, this.fields, this.options.db).catch((error) => {
      if (error instanceof AtlasError) error.message = `\`${text.trim().slice(0, 200)}\`: ${error.message}`;
      throw error;
    });
  }

  formula(sql: string, type: string, carries: readonly Field[] = []): Formula {
    return { sql, type, reads: idsIn(sql), carries: carries.map((field) => field.id), aliases: [] };
  }

  compute(formula: Formula): Field {
    const field = this.newField(formula.type, formula.carries);
    this.add({ kind: 'compute', formula }, formula.reads, [field]);
    return field;
  }

  aggregate(by: readonly Field[], formulas: Formula[]): Field[] {
    const [keys, ordered] = [by.map((key) => key.id), this.#reordered && !formulas.every(ignoresOrder)];
    return this.#keyed(
      { kind: 'aggregate', keys, formulas, ordered },
      formulas,
      ordered ? [...keys, POSITION.id] : keys,
    );
  }

  window(by: readonly Field[], formulas: Formula[]): Field[] {
    const keys = by.map((key) => key.id);
    return this.#keyed({ kind: 'window', keys, formulas }, formulas, keys);
  }

  learn(by: readonly Field[], measures: readonly Measure[], fallback: boolean): Field[] {
    if (measures.length === 0) return [];
    const { selector } = this;
    const fit = this.fits.push({ ...this.origin, kind: 'table', keys: [...by], measures: [...measures], selector }) - 1;
    const keys = by.map((key) => key.id);
    const learntFrom = this.options.saved ? [] : [...measures.map(({ field }) => field.id), selector];
    const write = (action: Action, reads: (string | undefined)[]) => {
      const fields = measures.map((measure) => this.newField(measureType(measure)));
      this.add(action, reads, fields);
      return fields;
    };

    const overall = fallback || keys.length === 0 ? write({ kind: 'overall', fit }, learntFrom) : [];
    if (keys.length === 0) return overall;
    const ordered = this.#reordered && measures.some(({ statistic }) => statistic === 'mean');
    const groups = this.options.saved
      ? write({ kind: 'lookup', fit }, keys)
      : write({ kind: 'statistics', fit, keys, ordered }, [...keys, ...learntFrom, ordered ? POSITION.id : undefined]);
    if (!fallback) return groups;
    return groups.map(({ id, type }, index) =>
      this.compute(this.formula(`coalesce(${id}, ${overall[index].id})`, type)),
    );
  }

  name(field: Field, name: string): void {
    if (name.toLowerCase().startsWith(INTERNAL_PREFIX)) {
      throw new SchemaError('reserved_name', `names that start with ${INTERNAL_PREFIX} are Atlas's own`);
    }
    const replaced = findColumn(this.fields, name);
    if (replaced) this.fields = this.fields.with(this.fields.indexOf(replaced), { ...field, name: replaced.name });
    else this.fields = [...this.fields, { ...field, name }];
  }

  keep(fields: readonly Field[]): void {
    if (fields.length === 0) throw new SchemaError('no_columns', 'no column would be left');
    this.fields = [...new Set(fields)];
  }

  filter(condition: Formula): void {
    this.add({ kind: 'filter', formula: this.condition(condition) }, condition.reads, []);
  }

  /** The formula, if it is true or false. */
  condition(formula: Formula): Formula {
    if (formula.type === 'BOOLEAN') return formula;
    throw new SchemaError('wrong_type', `the expression must be true or false, but is ${typeName(formula.type)}`);
  }

  split(index: Field, names: readonly string[], name: string): void {
    const column = this.compute(this.formula(`[${names.map(literal).join(', ')}][${index.id} + 1]`, 'VARCHAR'));
    const selector = this.compute(this.formula(`${index.id} = 0`, 'BOOLEAN'));
    this.name(column, name);
    this.lastSplit = { index: index.id, names: [...names], column: column.id, selector: selector.id };
  }

  warn(message: string): void {
    this.warnings.push(`In ${this.origin.label}: ${message}`);
  }

  /** Whether rows may have left input order. */
  get #reordered(): boolean {
    return this.operations.some((operation) => 'keys' in operation);
  }

  #keyed(action: Action, formulas: readonly Formula[], reads: readonly string[]): Field[] {
    const fields = formulas.map((formula) => this.newField(formula.type, formula.carries));
    this.add(action, [...reads, ...formulas.flatMap((formula) => formula.reads)], fields);
    return fields;
  }
}
