import { findColumn, INTERNAL_PREFIX, requireColumn } from '../columns';
import { flatType } from '../duckdb/flat-values';
import { literal } from '../duckdb/sql';
import { isInteger, typeName } from '../duckdb/types';
import { AtlasError, SchemaError } from '../errors';
import { idsIn } from '../sql/check-expression';
import { compileExpression } from '../sql/dialects';
import type { Entries } from '../steps/entries';
import { idsOf } from '../steps/field';
import type { FitCall } from '../steps/fitter';
import { measureType } from '../steps/statistics/statistics-sql';
import type { Field, FitRequest, Formula, Measure, OperatorRequest, SortKey, Table } from '../steps/table-step';
import { addKernel } from './add-kernel';
import type { Compilation } from './compilation';
import type { Draft } from './graph/graph';
import { propertiesOf } from './graph/properties';
import { type Action, type OtherSide, POSITION, type ProfilePlan } from './plan';
import { fitterOf, kernelStepOf } from './step-of';

function ignoresOrder({ sql, type }: Formula): boolean {
  const only = /^CAST\(\(\s*(\w+)\s*\([^()]*\)\s*\) AS /.exec(sql)?.[1].toLowerCase() ?? '';
  return ['count', 'min', 'max', 'median'].includes(only) || (only === 'sum' && isInteger(type));
}

/** The operations that one table's steps come to, built up one step at a time. */
export class Program implements Table {
  readonly position = POSITION;
  order: Field[] = [POSITION];
  /** The last split: its column's id, and which rows later steps learn from. */
  lastSplit?: NonNullable<ProfilePlan['split']> & { column: string; selector: string };
  /** Whether rows may have left input order. */
  #reordered = false;

  /** `stage` takes the operations that are added. */
  constructor(
    readonly shared: Compilation,
    public stage: Draft,
    public fields: Field[],
  ) {}

  get serving(): boolean {
    return this.shared.options.serving === true;
  }

  get splitColumn(): Field | undefined {
    const id = this.lastSplit?.column;
    return id === undefined ? undefined : { id, name: '', type: 'VARCHAR' };
  }

  add(action: Action, reads: readonly (string | undefined)[], writes: readonly Field[], other?: OtherSide): void {
    const ids = [...new Set(reads)].filter((id) => id !== undefined);
    const operation = { ...this.shared.origin, ...action, reads: ids, writes: idsOf(writes), other };
    this.stage.operations.push(operation);
    for (const { id } of writes) this.shared.makers.set(id, operation);
    this.#reordered ||= !propertiesOf(operation).rowWise;
  }

  branch(): Program {
    const next = (from: Draft) => this.shared.graph.add({ stage: from.id });
    const branch = new Program(this.shared, next(this.stage), this.fields);
    [branch.order, branch.lastSplit, branch.#reordered] = [this.order, this.lastSplit, this.#reordered];
    this.stage = next(this.stage);
    return branch;
  }

  async other(name: string): Promise<Table> {
    return ((await this.shared.options.openTable(name, false)) as Table).branch();
  }

  async otherIfPresent(name: string): Promise<Table | undefined> {
    return (await this.shared.options.openTable(name, true))?.branch();
  }

  field(name: string): Field {
    return requireColumn(this.fields, name, 'it');
  }

  keys(by: readonly string[]): Field[] {
    const { options, graph } = this.shared;
    // Another table need not have the columns that the main input is grouped by.
    const names = options.groupingColumns.filter(
      (name) => graph.tableOf(this.stage) === 0 || findColumn(this.fields, name),
    );
    const shared = names.map((name) => requireColumn(this.fields, name, 'grouping_columns'));
    return [...new Set([...shared, ...by.map((name) => this.field(name))])];
  }

  async expression(text: string, over?: Parameters<Table['expression']>[1]): Promise<Formula> {
    return compileExpression(this.shared.options.dialect, text, over, this.fields, this.shared.options.db).catch(
      (error) => {
        if (error instanceof AtlasError) error.message = `\`${text.trim().slice(0, 200)}\`: ${error.message}`;
        throw error;
      },
    );
  }

  formula(sql: string, type: string, carries: readonly Field[] = []): Formula {
    return { sql, type, reads: idsIn(sql), carries: carries.map((field) => field.id), aliases: [] };
  }

  compute(formula: Formula): Field {
    const field = this.shared.newField(formula.type, formula.carries);
    this.add({ kind: 'compute', formula }, formula.reads, [field]);
    return field;
  }

  aggregate(by: readonly Field[], formulas: Formula[]): Field[] {
    const [keys, order] = [idsOf(by), this.#orderIf(!formulas.every(ignoresOrder))];
    return this.#keyed({ kind: 'aggregate', keys, formulas, order }, formulas, [...keys, ...(order ?? [])]);
  }

  total(by: readonly Field[], formulas: Formula[]): Field[] {
    const [keys, order] = [idsOf(by), this.#orderIf(!formulas.every(ignoresOrder))];
    // A group whose rows lie in several splits belongs to none.
    if (!keys.includes(this.lastSplit?.column ?? '')) this.lastSplit = undefined;
    return this.#keyed({ kind: 'total', keys, formulas, order, firstBy: idsOf(this.order) }, formulas, [
      ...keys,
      ...idsOf(this.order),
    ]);
  }

  operate({ operator, keys, reads, outputs, other, ...rest }: OperatorRequest): Field[] {
    const fields = outputs.map(({ type, carries }) => this.shared.newField(type, carries));
    const otherReads = idsOf([...(other?.keys ?? []), ...(other?.reads ?? [])]);
    const needs = { reads: idsOf([...(keys ?? []), ...reads]), otherReads };
    const parts = outputs.map(({ type, detail, entry, reads = [], otherReads = [] }, index) => {
      return { id: fields[index].id, type, detail, entry, reads: [...reads], otherReads: [...otherReads] };
    });
    const side = other && {
      stage: (other.table as Program).stage.id,
      all: other.keys.length === 0 || other.broadcast,
      keys: idsOf(other.keys),
      reads: [...new Set([needs, ...parts].flatMap((each) => each.otherReads))],
      narrow: other.narrow,
    };
    const action = {
      kind: 'operator' as const,
      ...rest,
      part: operator,
      keys: keys && idsOf(keys),
      needs,
      outputs: parts,
    };
    this.add(
      action,
      [needs, ...parts].flatMap((each) => each.reads),
      fields,
      side,
    );
    return fields;
  }

  sizeOf(field: Field): Field | undefined {
    const entries = this.entriesOf(field);
    if (!entries) return undefined;
    const size = this.shared.newField('INTEGER');
    this.add({ kind: 'size', entries }, [field.id], [size]);
    return size;
  }

  entriesOf({ id }: Field): Entries | undefined {
    return this.shared.entries[id];
  }

  describe({ id }: Field, entries: Entries | undefined): void {
    if (entries) this.shared.entries[id] = entries;
  }

  breakTies(field: Field): void {
    this.order = [...this.order, field];
  }

  window(by: readonly Field[], formulas: Formula[], sorted?: readonly SortKey[]): Field[] {
    const [keys, fields] = [idsOf(by), [...by, ...(sorted ?? []).map(({ field }) => field), ...this.order]];
    // Two equal intervals can have different bytes.
    const isKeyed = sorted && fields.every(({ type }) => flatType(type) && type !== 'INTERVAL');
    const pairs = sorted?.map(({ field, direction }): [string, string] => [field.id, direction]) ?? [];
    const order = isKeyed ? { keyTypes: by.map(({ type }) => type), by: pairs, ties: idsOf(this.order) } : undefined;
    return this.#keyed({ kind: 'window', keys, formulas, order }, formulas, keys);
  }

  run(part: string, options: unknown, inputs: readonly Field[]): Field[] {
    return addKernel(
      kernelStepOf({ ...this.shared.origin, part }, this.shared.options.steps),
      options,
      inputs,
      this,
      part,
    );
  }

  fit({ params, inputs, reads = inputs, trainingReads = [], writes }: FitRequest): Field[] {
    const fit = this.#newFit({ params, inputs });
    const fields = writes.map(({ type, carries = [] }) => this.shared.newField(type, idsOf(carries)));
    const { selector, saved } = this.shared.fits[fit];
    this.add(
      { kind: 'apply', fit, learns: this.#learnt(fit, inputs) },
      [...idsOf(reads), ...idsOf(saved ? [] : trainingReads), selector],
      fields,
    );
    if (fitterOf(this.shared.origin, this.shared.options.steps).entries) {
      for (const [output, field] of fields.entries()) this.describe(field, { kind: 'fitted', fit, output });
    }
    return fields;
  }

  learn(by: readonly Field[], measures: readonly Measure[], fallback: boolean): Field[] {
    if (measures.length === 0) return [];
    const [keys, measured] = [idsOf(by), measures.map(({ field }) => field)];
    const fit = this.#newFit({ params: { keys: by, measures }, inputs: [...by, ...measured] });
    const learns = this.#learnt(fit, measured);
    const write = (action: Action, reads: (string | undefined)[]) => {
      const fields = measures.map((measure) => this.shared.newField(measureType(measure)));
      this.add(action, reads, fields);
      return fields;
    };

    const overall = fallback || keys.length === 0 ? write({ kind: 'apply', fit, learns }, []) : [];
    if (keys.length === 0) return overall;
    const order = this.#orderIf(measures.some(({ statistic }) => statistic === 'mean'));
    const groups = this.shared.fits[fit].saved
      ? write({ kind: 'lookup', fit }, keys)
      : write({ kind: 'statistics', fit, keys, order }, [...keys, ...learns, ...(order ?? [])]);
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
    if (replaced) this.shared.lineage.replace(replaced, field);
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
    this.shared.warn(message);
  }

  #newFit(call: FitCall<unknown>): number {
    const fitter = fitterOf(this.shared.origin, this.shared.options.steps);
    return (
      this.shared.fits.push({
        ...this.shared.fitBase(fitter, this.lastSplit?.selector),
        kind: 'table',
        ...call,
        adopts: fitter.adopt && true,
      }) - 1
    );
  }

  /** The fields that learning a fit takes. */
  #learnt(fit: number, inputs: readonly Field[]): string[] {
    const { saved, selector } = this.shared.fits[fit];
    return saved ? [] : [...new Set([...idsOf(inputs), ...(selector ? [selector] : [])])];
  }

  #orderIf(matters: boolean): string[] | undefined {
    return matters && this.#reordered ? idsOf(this.order) : undefined;
  }

  #keyed(action: Action, formulas: readonly Formula[], reads: readonly string[]): Field[] {
    const fields = formulas.map((formula) => this.shared.newField(formula.type, formula.carries));
    this.add(action, [...reads, ...formulas.flatMap((formula) => formula.reads)], fields);
    return fields;
  }
}
