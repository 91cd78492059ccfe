import type { Database } from '../../duckdb/database';
import { fenced, identifier, listOf, tableName } from '../../duckdb/sql';
import { inputsOf } from '../../plan/cut-stages';
import { type Fit, type Operation, type OperationOf, POSITION, type TableFit } from '../../plan/plan';
import { fitterOf } from '../../plan/step-of';
import type { StatisticsState } from '../../steps/statistics/statistics-fit';
import type { Statistics } from '../../steps/statistics/statistics-sql';
import { groupStatistic, savedGroups } from '../../steps/statistics/statistics-sql';
import type { StepSet } from '../../steps/step';
import type { Formula } from '../../steps/table-step';
import type { ScalarFunctions } from '../bridge/scalar-functions';
import { fuseKernels, kernelCall, type OpenKernel } from './fuse-kernels';

export interface QueryContext {
  db: Database;
  functions: ScalarFunctions;
  steps: StepSet;
  fits: readonly Fit[];
  states: readonly unknown[];
  /** The kernel of an operation that runs in TypeScript. */
  kernelOf(operation: Operation): OpenKernel | undefined;
  /** Told of each table that holds a fit's keys and then its values, for a task's groups. */
  learnt?(fit: number, table: string): Promise<void>;
}

/** Rows that can be read again at little cost. */
export interface Source {
  query: string;
  fields: readonly string[];
  /** Whether rows with equal keys are in input order. */
  ordered: boolean;
}

function aliasesOf(formulas: readonly Formula[]): Formula['aliases'] {
  return [
    ...new Map(formulas.flatMap(({ aliases }) => aliases).map((alias) => [alias[0].toLowerCase(), alias])).values(),
  ];
}

/** `query` with the user's names for its fields beside them, and a star that leaves those names out again. */
function aliased(query: string, formulas: readonly Formula[]): { from: string; star: string } {
  const aliases = aliasesOf(formulas).map(([name, id]) => [identifier(name), id]);
  if (aliases.length === 0) return { from: `(${query})`, star: '*' };
  return {
    from: `(SELECT *, ${aliases.map(([name, id]) => `${id} AS ${name}`).join(', ')} FROM (${query}))`,
    star: `* EXCLUDE (${aliases.map(([name]) => name).join(', ')})`,
  };
}

/** Turns a stage's operations into one query. Only the statistics of groups are computed on the way. */
export class StageQuery {
  #query: string;
  /** The same rows as `#query` gives, with some of its fields; none after a filter. */
  #source: Source | undefined;
  #ordered: boolean;

  constructor(
    source: Source,
    private readonly context: QueryContext,
  ) {
    [this.#query, this.#source, this.#ordered] = [source.query, source, source.ordered];
  }

  async build(operations: readonly Operation[], wanted: readonly string[]): Promise<string> {
    for (let index = 0; index < operations.length; ) {
      const kernels: OpenKernel[] = [];
      for (const operation of operations.slice(index)) {
        const kernel = this.context.kernelOf(operation);
        if (!kernel) break;
        kernels.push(kernel);
      }
      const needed = inputsOf(operations.slice(index + kernels.length), wanted);
      if (kernels.length > 0) this.#query = fuseKernels(this.#query, kernels, needed, this.context.functions);
      else await this.#apply(operations[index], needed);
      index += kernels.length || 1;
    }
    return `SELECT ${listOf(wanted)} FROM (${this.#query})`;
  }

  async #apply(operation: Operation, needed: string[]): Promise<void> {
    const fit = ('fit' in operation && this.context.fits[operation.fit ?? -1]) as TableFit;
    const state = ('fit' in operation && this.context.states[operation.fit ?? -1]) as StatisticsState;
    switch (operation.kind) {
      case 'compute':
        return this.#extend([operation.formula], operation.writes);
      case 'window':
        this.#ordered = false;
        return this.#extend(operation.formulas, operation.writes);
      case 'filter': {
        const { from, star } = aliased(`SELECT * FROM ${fenced(this.#query)}`, [operation.formula]);
        this.#query = `SELECT * FROM ${fenced(`SELECT ${star} FROM ${from} WHERE ${operation.formula.sql}`)}`;
        this.#source = undefined;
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
        await this.#joinGroups(operation, operation.formulas, needed);
        return;
      case 'statistics': {
        const formulas = (fit.params as Statistics).measures.map((measure) =>
          plain(groupStatistic(measure, fit.selector)),
        );
        const table = await this.#joinGroups(operation, formulas, needed);
        return this.context.learnt?.(operation.fit, table);
      }
      case 'lookup': {
        const { query, types } = savedGroups(fit.params as Statistics, state, operation.writes);
        const keys = (fit.params as Statistics).keys.map(({ id }) => id);
        return this.#join(await this.#store(query), keys, operation.writes, types);
      }
      // What is learnt from a table is taken from the stage's files, once they are written.
      case 'learn':
      case 'kernel':
        return;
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

  /** Aggregates in a pass of its own, which spills and needs no sort, and joins each row to its group. */
  async #joinGroups(operation: OperationOf<'aggregate' | 'statistics'>, formulas: Formula[], needed: string[]) {
    const { keys, reads, writes } = operation;
    if (!this.#source || !reads.every((id) => this.#source?.fields.includes(id))) {
      this.#query = `SELECT * FROM ${await this.#store(`SELECT ${listOf(needed)} FROM (${this.#query})`)}`;
      this.#source = { query: this.#query, fields: needed, ordered: this.#ordered };
    }
    const order = operation.ordered && !this.#source.ordered ? `ORDER BY ${POSITION.id}` : '';
    const { from } = aliased(`SELECT ${listOf(reads)} FROM (${this.#source.query}) ${order}`, formulas);
    const keyAliases = aliasesOf(formulas).flatMap(([name, id]) => (keys.includes(id) ? identifier(name) : []));
    const columns = [...keys, ...formulas.map(({ sql }, index) => `${sql} AS ${writes[index]}`)];
    const grouping = [...keys, ...keyAliases].join(', ') || '()';
    const table = await this.#store(`SELECT ${columns.join(', ')} FROM ${from} GROUP BY ${grouping}`);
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
