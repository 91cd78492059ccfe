import { type Column, findColumn, INTERNAL_PREFIX, requireColumn } from '../columns';
import type { Database } from '../duckdb/database';
import { literal } from '../duckdb/sql';
import { isInteger, typeName } from '../duckdb/types';
import { AtlasError, SchemaError } from '../errors';
import { idsIn } from '../sql/check-expression';
import { compileExpression, type Dialect } from '../sql/dialects';
import type { FitCall, Fitting } from '../steps/fitter';
import { measureType } from '../steps/statistics/statistics-sql';
import type { StepSet } from '../steps/step';
import type { Field, FitRequest, Formula, Measure, Table } from '../steps/table-step';
import { addKernel } from './add-kernel';
import { Lineage } from './lineage';
import { type Action, type Fit, type Operation, type Origin, POSITION, type ProfilePlan } from './plan';
import { fitterOf, kernelStepOf } from './step-of';

export interface ProgramOptions {
  columns: readonly Column[];
  groupingColumns: readonly string[];
  dialect: Dialect;
  /** Which fits take their state from a model: all, or those that do not refit on each run. */
  saved?: 'all' | 'lasting';
  steps: StepSet;
  db: Database;
}

const idsOf = (fields: readonly Field[]) => fields.map(({ id }) => id);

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

  /** What every fit of the current step has in common. */
  fitBase({ refits }: Fitting<unknown>): Origin & Pick<Fit, 'saved' | 'selector' | 'refits'> {
    const saved = this.options.saved === 'all' || (this.options.saved === 'lasting' && !refits);
    return { ...this.origin, refits, ...(saved ? { saved } : { selector: this.lastSplit?.selector }) };
  }

  field(name: string): Field {
    return requireColumn(this.fields, name, 'it');
  }

  keys(by: readonly string[]): Field[] {
    const shared = this.options.groupingColumns.map((name) => requireColumn(this.fields, name, 'grouping_columns'));
    return [...new Set([...shared, ...by.map((name) => this.field(name))])];
  }

  async expression(text: string, over?: Parameters<Table['expression']>[1]): Promise<Formula> {
    return compileExpression(this.options.dialect, text, over, this.fields, this.options.db).catch((error) => {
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

  run(part: string, options: unknown, inputs: readonly Field[]): Field[] {
    return addKernel(kernelStepOf({ ...this.origin, part }, this.options.steps), options, inputs, this, part);
  }

  fit({ params, inputs, reads = inputs, writes }: FitRequest): Field[] {
    const fit = this.#newFit({ params, inputs });
    const fields = writes.map(({ type, carries = [] }) => this.newField(type, idsOf(carries)));
    const { selector } = this.fits[fit];
    this.add({ kind: 'apply', fit, learns: this.#learnt(fit, inputs) }, [...idsOf(reads), selector], fields);
    return fields;
  }

  learn(by: readonly Field[], measures: readonly Measure[], fallback: boolean): Field[] {
    if (measures.length === 0) return [];
    const [keys, measured] = [idsOf(by), measures.map(({ field }) => field)];
    const fit = this.#newFit({ params: { keys: by, measures }, inputs: [...by, ...measured] });
    const learns = this.#learnt(fit, measured);
    const write = (action: Action, reads: (string | undefined)[]) => {
      const fields = measures.map((measure) => this.newField(measureType(measure)));
      this.add(action, reads, fields);
      return fields;
    };

    const overall = fallback || keys.length === 0 ? write({ kind: 'apply', fit, learns }, []) : [];
    if (keys.length === 0) return overall;
    const ordered = this.#reordered && measures.some(({ statistic }) => statistic === 'mean');
    const groups = this.fits[fit].saved
      ? write({ kind: 'lookup', fit }, keys)
      : write({ kind: 'statistics', fit, keys, ordered }, [...keys, ...learns, ordered ? POSITION.id : undefined]);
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

  #newFit(call: FitCall<unknown>): number {
    const fitter = fitterOf(this.origin, this.options.steps);
    return this.fits.push({ ...this.fitBase(fitter), kind: 'table', ...call, adopts: fitter.adopt && true }) - 1;
  }

  /** The fields that learning a fit takes. */
  #learnt(fit: number, inputs: readonly Field[]): string[] {
    const { saved, selector } = this.fits[fit];
    return saved ? [] : [...new Set([...idsOf(inputs), ...(selector ? [selector] : [])])];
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
