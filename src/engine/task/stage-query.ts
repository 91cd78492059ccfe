import { fenced, identifier, listOf, opaque, tableName } from '../../duckdb/sql';
import { entryCount } from '../../plan/entry-names';
import { inputsOf, keepsRows } from '../../plan/graph/properties';
import type { Operation, OperationOf, TableFit } from '../../plan/plan';
import { fitterOf, partOf } from '../../plan/step-of';
import { aliased, aliasesOf } from '../../steps/aliases';
import type { OperatorTools } from '../../steps/operator';
import type { StatisticsState } from '../../steps/statistics/statistics-fit';
import { groupStatistic, type Statistics, savedGroups } from '../../steps/statistics/statistics-sql';
import type { Formula } from '../../steps/table-step';
import { isPlaced, placeWindow, ROW } from '../window/placed-window';
import { withCommonResults } from './common-values';
import { blamed, fuseKernels, kernelCall, kernelWatch, type OpenKernel } from './fuse-kernels';
import { nestedKernel } from './nested-kernel';
import type { QueryContext, Source } from './query-context';
import { RowLedger } from './row-ledger';

/** Turns a stage's operations into one query. Only groups' statistics, windows' places and operators' tables are computed on the way. */
export class StageQuery {
  readonly ledger = new RowLedger();
  readonly #checks: (() => Promise<void>)[] = [];
  #query: string;
  /** The same rows as `#query` gives, with some of its fields; none once rows were dropped or added. */
  #source: Source | undefined;
  #ordered: boolean;
  /** Whether a window to come wants each row's `ROW`, and whether `#query` still has it. */
  #wantsNumbers = false;
  #isNumbered = false;
  /** Whether costly formulas get the results for their common values ready. */
  #samples = false;
  /** The rows that the stage began with. */
  readonly #input: Source;

  constructor(
    source: Source,
    private readonly context: QueryContext,
  ) {
    [this.#input, this.#query, this.#source, this.#ordered] = [source, source.query, source, source.ordered];
  }

  /** To be called when the query has run. Throws if an operator found a fault in its rows. */
  async finish(): Promise<void> {
    for (const check of this.#checks) await check();
  }

  /** The query must be run exactly once if its rows are to be `counted`. */
  async build(operations: readonly Operation[], wanted: readonly string[], counted = false): Promise<string> {
    const windows = operations.filter((operation) => operation.kind === 'window');
    // A collation changes which texts are equal, and neither their bytes nor their sort keys would show it.
    const isCollated = () => /\bcollate\b/i.test(JSON.stringify(operations));
    this.#wantsNumbers = windows.some(isPlaced) && !isCollated();
    this.#samples =
      operations.some((operation) => operation.kind === 'compute' && operation.formula.costly) && !isCollated();
    this.#readFrom(this.#source as Source);
    for (let index = 0; index < operations.length; ) {
      const kernels: OpenKernel[] = [];
      for (const operation of operations.slice(index)) {
        const kernel = this.context.kernelOf(operation);
        if (!kernel || (operation.kind === 'kernel' && operation.nested)) break;
        kernels.push(kernel);
      }
      const operation = operations[index];
      index += kernels.length || 1;
      const later = () => inputsOf(operations.slice(index), wanted);
      if (kernels.length > 0) this.#query = fuseKernels(this.#query, kernels, later(), this.context.functions);
      else await this.#apply(operation, later);
      if (kernels.length > 0 || operation.kind === 'operator') this.#isNumbered = false;
      if (keepsRows(operation)) continue;
      this.#source = undefined;
      if (counted) this.#query = this.ledger.watch(operation, this.#query, this.context.functions);
    }
    return `SELECT ${listOf(wanted)} FROM (${this.#query})`;
  }

  /** `later` gives the fields that are needed after the operation. */
  async #apply(operation: Operation, later: () => string[]): Promise<void> {
    const fit = ('fit' in operation && this.context.fits[operation.fit ?? -1]) as TableFit;
    const state = ('fit' in operation && this.context.states[operation.fit ?? -1]) as StatisticsState;
    switch (operation.kind) {
      case 'compute': {
        const [{ formula, writes }, { query, fields }] = [operation, this.#input];
        const isSampled = this.#samples && formula.costly && fields.includes(formula.reads[0]);
        return this.#extend([isSampled ? await withCommonResults(formula, query, this.context.db) : formula], writes);
      }
      case 'window':
        if (this.#wantsNumbers && isPlaced(operation) && (await this.#place(operation, later()))) return;
        this.#ordered = false;
        return this.#extend(operation.formulas, operation.writes);
      case 'filter': {
        const { from, star } = aliased(`SELECT * FROM ${fenced(this.#query)}`, [operation.formula]);
        this.#query = `SELECT * FROM ${fenced(`SELECT ${star} FROM ${from} WHERE ${opaque(operation.formula.sql)}`)}`;
        return;
      }
      case 'apply': {
        const { db, functions, steps } = this.context;
        const trainingRow = fit.saved ? 'false' : (fit.selector ?? 'true');
        const tools = { db, call: kernelCall(operation, functions), trainingRow };
        const values = await fitterOf(fit, steps).apply(fit, state, tools);
        return this.#extend(values.map(plain), operation.writes);
      }
      case 'aggregate':
        await this.#joinGroups(operation, operation.formulas, later());
        return;
      case 'total': {
        const firsts = passed(operation, later())
          .filter((id) => !operation.keys.includes(id))
          .map((id) => `arg_min_null(${id}, (${operation.firstBy?.join(', ')})) AS ${id}`);
        const rows = `SELECT ${listOf(inputsOf([operation], later()))} FROM (${this.#query})`;
        this.#query = grouped(operation, operation.formulas, rows, this.#ordered, firsts);
        this.#ordered = false;
        return;
      }
      case 'attach':
        return this.#join(`(${this.context.otherOf(operation).query})`, [], operation.writes);
      case 'size':
        return this.#extend([plain(`${entryCount(operation.entries, this.context)}::INTEGER`)], operation.writes);
      case 'operator':
        return this.#operate(operation, passed(operation, later()));
      case 'statistics': {
        const formulas = (fit.params as Statistics).measures.map((measure) =>
          plain(groupStatistic(measure, fit.selector)),
        );
        const table = await this.#joinGroups(operation, formulas, later());
        return this.context.learnt?.(operation.fit, table);
      }
      case 'lookup': {
        const { query, types } = savedGroups(fit.params as Statistics, state, operation.writes);
        const keys = (fit.params as Statistics).keys.map(({ id }) => id);
        return this.#join(await this.#store(query), keys, operation.writes, types);
      }
      // What is learnt from a table is taken from the stage's files, once they are written.
      case 'learn':
        return;
      case 'kernel':
        return this.#extend([plain(nestedKernel(operation, this.context))], operation.writes);
    }
  }

  #extend(formulas: readonly Formula[], writes: readonly string[]): void {
    const { from, star } = aliased(this.#query, formulas);
    this.#query = `SELECT ${star}, ${formulas.map(({ sql }, index) => `${sql} AS ${writes[index]}`).join(', ')} FROM ${from}`;
  }

  async #store(query: string): Promise<string> {
    const table = tableName();
    await this.context.db.run(`CREATE TEMP TABLE ${table} AS ${query}`);
    return table;
  }

  async #operate(operation: OperationOf<'operator'>, pass: string[]): Promise<void> {
    const { db, functions, steps } = this.context;
    const other = operation.other && this.context.otherOf(operation);
    const tools: OperatorTools = {
      db,
      call: kernelCall(operation, functions),
      watch: kernelWatch(operation, functions),
      store: (query) => this.#store(query),
      count: (tally, rows) => this.ledger.count(operation, tally, rows),
      afterwards: (check) =>
        this.#checks.push(() => check().catch((error) => Promise.reject(blamed(error, operation)))),
      placeOf: async (position) => (await other?.placeOf(position)) ?? '',
    };
    const { params, outputs, part } = operation;
    const rows = `SELECT ${listOf(inputsOf([operation], pass))} FROM (${this.#query})`;
    const operator = partOf(operation, steps, ({ operators }) => operators?.[part]);
    this.#query = await operator.run({ params, outputs, pass, rows, other: other?.query ?? '' }, tools);
    this.#ordered = false;
  }

  #readFrom(source: Source): void {
    [this.#source, this.#isNumbered] = [source, this.#wantsNumbers];
    this.#query = this.#isNumbered
      ? `SELECT *, row_number() OVER () - 1 AS ${ROW} FROM (${source.query})`
      : source.query;
  }

  /** The rows so far, with the fields that an operation reads. They are stored first, unless the source has all that. */
  async #sourceFor(operation: Operation, later: string[], isUsable = true): Promise<Source> {
    const source = this.#source;
    if (isUsable && source && operation.reads.every((id) => source.fields.includes(id))) return source;
    const fields = inputsOf([operation], later);
    const table = await this.#store(`SELECT ${listOf(fields)} FROM (${this.#query})`);
    const stored = { query: `SELECT * FROM ${table}`, fields, ordered: this.#ordered };
    this.#readFrom(stored);
    return stored;
  }

  /** Says whether it could add the window's fields. */
  async #place(operation: OperationOf<'window'>, later: string[]): Promise<boolean> {
    const { query, ordered } = await this.#sourceFor(operation, later, this.#isNumbered);
    const extend = await placeWindow(operation, query, ordered, this.context);
    if (extend) this.#query = extend(this.#query);
    return extend !== undefined;
  }

  /** Aggregates in a pass of its own, which spills and needs no sort, and joins each row to its group. */
  async #joinGroups(operation: OperationOf<'aggregate' | 'statistics'>, formulas: Formula[], later: string[]) {
    const [{ keys, reads, writes }, source] = [operation, await this.#sourceFor(operation, later)];
    const rows = `SELECT ${listOf(reads)} FROM (${source.query})`;
    const table = await this.#store(grouped(operation, formulas, rows, source.ordered));
    this.#join(table, keys, writes);
    return table;
  }

  #join(table: string, keys: readonly string[], writes: readonly string[], types?: readonly string[]): void {
    const cast = (index: number) => (types ? `::${types[index]}` : '');
    const equal = keys.map((id, index) => `l.${id}${cast(index)} IS NOT DISTINCT FROM r.${id}`).join(' AND ');
    const join = equal ? `LEFT JOIN ${table} r ON ${equal}` : `CROSS JOIN ${table} r`;
    this.#query = `SELECT l.*, ${writes.map((id) => `r.${id}`).join(', ')} FROM (${this.#query}) l ${join}`;
    this.#ordered = false;
  }
}

const plain = (sql: string): Formula => ({ sql, type: '', reads: [], carries: [], aliases: [] });

const passed = ({ writes }: Operation, later: readonly string[]) => later.filter((id) => !writes.includes(id));

/** One row for each group of `rows`: its keys, the formulas' values, and `more`. */
function grouped(
  { keys, writes, order }: OperationOf<'aggregate' | 'total' | 'statistics'>,
  formulas: readonly Formula[],
  rows: string,
  inOrder: boolean,
  more: readonly string[] = [],
): string {
  const { from } = aliased(order && !inOrder ? `${rows} ORDER BY ${order.join(', ')}` : rows, formulas);
  const keyAliases = aliasesOf(formulas).flatMap(([name, id]) => (keys.includes(id) ? identifier(name) : []));
  const columns = [...keys, ...formulas.map(({ sql }, index) => `${sql} AS ${writes[index]}`), ...more];
  return `SELECT ${listOf(columns)} FROM ${from} GROUP BY ${[...keys, ...keyAliases].join(', ') || '()'}`;
}
