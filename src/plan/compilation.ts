import { type Column, INTERNAL_PREFIX } from '../columns';
import type { Database } from '../duckdb/database';
import { AtlasError } from '../errors';
import type { Dialect } from '../sql/dialects';
import type { Entries } from '../steps/entries';
import type { Fitting } from '../steps/fitter';
import type { StepSet } from '../steps/step';
import type { Field, Table } from '../steps/table-step';
import { Graph } from './graph/graph';
import { Lineage } from './lineage';
import { type Fit, type Operation, type Origin, POSITION } from './plan';

export interface CompilationOptions {
  groupingColumns: readonly string[];
  dialect: Dialect;
  /** Which fits take their state from a model: all, or those that do not refit on each run. */
  saved?: 'all' | 'lasting';
  serving?: boolean;
  steps: StepSet;
  db: Database;
  /** One of the spec's tables after its own steps. Nothing if it is `optional` and has no data. */
  openTable(name: string, optional: boolean): Promise<Table | undefined>;
}

/** Errors that name their step already. A join is not to blame for a mistake in its table's steps. */
const placed = new WeakSet<AtlasError>();

/** What all tables of a spec share while their steps are turned into operations. */
export class Compilation {
  readonly graph = new Graph();
  readonly types: Record<string, string> = { [POSITION.id]: POSITION.type };
  readonly entries: Record<string, Entries> = {};
  /** The operation that writes each field. */
  readonly makers = new Map<string, Operation>();
  readonly fits: Fit[] = [];
  readonly lineage = new Lineage();
  readonly warnings: string[] = [];
  origin: Origin = { label: 'the input', step: '', at: ['input'] };
  #count = 0;

  constructor(readonly options: CompilationOptions) {}

  /** Runs `work` on behalf of a step or check, which its errors then name. */
  async within<T>(origin: Origin, work: () => T | Promise<T>): Promise<T> {
    const outer = this.origin;
    this.origin = origin;
    try {
      return await work();
    } catch (error) {
      if (error instanceof AtlasError && !placed.has(error)) {
        error.message = `In ${origin.label}: ${error.message}${/[.?]$/.test(error.message) ? '' : '.'}`;
        error.at = [...origin.at, ...(error.at ?? [])];
        placed.add(error);
      }
      throw error;
    } finally {
      this.origin = outer;
    }
  }

  newField(type: string, carries: readonly string[] = []): Field {
    const field = { id: `${INTERNAL_PREFIX}${this.#count++}`, name: '', type };
    this.types[field.id] = type;
    this.lineage.derive(field, carries);
    return field;
  }

  fieldsFor(columns: readonly Column[]): Field[] {
    const fields = columns.map(({ name, type }) => ({ ...this.newField(type), name }));
    for (const field of fields) this.lineage.read(field);
    return fields;
  }

  /** What every fit of the current step has in common. */
  fitBase({ refits }: Fitting<unknown>, selector?: string): Origin & Pick<Fit, 'saved' | 'selector' | 'refits'> {
    const saved = this.options.saved === 'all' || (this.options.saved === 'lasting' && !refits);
    return { ...this.origin, refits, ...(saved ? { saved } : { selector }) };
  }

  warn(message: string): void {
    this.warnings.push(`In ${this.origin.label}: ${message}`);
  }
}
