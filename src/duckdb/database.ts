import { tmpdir } from 'node:os';
import { type DuckDBConnection, DuckDBInstance, type JS, VARCHAR } from '@duckdb/node-api';
import type { Column } from '../columns';
import { AtlasError } from '../errors';

export interface DatabaseOptions {
  /** A folder to spill into, which DuckDB makes when it must and removes when it closes. */
  spill: string;
  /** Default 1, which also keeps rows in order and sums repeatable. */
  threads?: number;
}

/** A query failed. The message is safe to show; `detail` is DuckDB's own text, which may quote the data. */
export class QueryError extends AtlasError {
  /** DuckDB's class of error: "Conversion", "Binder", "IO", "Invalid Input", … */
  readonly category: string;
  readonly #detail: string;

  constructor(detail: string) {
    const category = /^(?:Failed to [a-z ]+: )?([A-Za-z ]{1,30}) Error:/.exec(detail)?.[1] ?? 'Unknown';
    const advice =
      category === 'Out of Memory' ? ' Raise ATLAS_MEMORY, or use smaller partitions or more buckets.' : '';
    super('query_failed', `A query failed (${category} Error).${advice}`, {
      retryable: category === 'IO' || category === 'Out of Memory',
    });
    this.category = category;
    this.#detail = detail;
  }

  get detail(): string {
    return this.#detail;
  }
}

/** This optimizer makes a join of a long IN list, and after a join DuckDB lets small batches be overtaken. */
export const REORDERING_OPTIMIZER = 'in_clause';

/** An in-memory DuckDB that loads no extension. */
export function createInstance({ spill, threads = 1 }: DatabaseOptions): Promise<DuckDBInstance> {
  return DuckDBInstance.create(':memory:', {
    threads: String(threads),
    memory_limit: process.env.ATLAS_MEMORY || '600MB',
    temp_directory: spill,
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
    enable_external_file_cache: 'false',
    disabled_optimizers: REORDERING_OPTIMIZER,
  });
}

/** A connection to DuckDB that keeps time in UTC. */
export class Database {
  readonly #closers: (() => void)[] = [];

  private constructor(
    readonly instance: DuckDBInstance,
    readonly connection: DuckDBConnection,
  ) {}

  static async connect(instance: DuckDBInstance): Promise<Database> {
    const database = new Database(instance, await instance.connect());
    await database.run("SET TimeZone = 'UTC'");
    return database;
  }

  /** Connects to an instance of its own. */
  static async open(options: DatabaseOptions): Promise<Database> {
    const instance = await createInstance(options);
    const database = await Database.connect(instance);
    database.onClose(() => instance.closeSync());
    return database;
  }

  onClose(closer: () => void): void {
    this.#closers.push(closer);
  }

  /** Runs statements, and returns how many rows the last one inserted or copied. */
  async run(sql: string): Promise<number> {
    return (await guarded(this.connection.run(sql))).rowsChanged;
  }

  /** A small result as objects. 64-bit integers arrive as `bigint`. */
  async rows<Row = Record<string, JS>>(sql: string): Promise<Row[]> {
    return (await guarded(this.connection.runAndReadAll(sql))).getRowObjectsJS() as Row[];
  }

  /** A query that is planned once, and then run with texts for its parameters. */
  async prepare(sql: string): Promise<(texts: readonly (string | null)[]) => Promise<Record<string, JS>[]>> {
    const statement = await guarded(this.connection.prepare(sql));
    this.onClose(() => statement.destroySync());
    const types = Array.from({ length: statement.parameterCount }, () => VARCHAR);
    return async (texts) => {
      statement.bind([...texts], types);
      return (await guarded(statement.runAndReadAll())).getRowObjectsJS();
    };
  }

  async describe(query: string): Promise<Column[]> {
    const rows = await this.rows<{ column_name: string; column_type: string }>(`DESCRIBE ${query}`);
    return rows.map((row) => ({ name: row.column_name, type: row.column_type }));
  }

  close(): void {
    this.connection.closeSync();
    for (const closer of this.#closers) closer();
  }
}

/** It is no `QueryError`, for which callers look for a file or a step to blame. */
function fullDisk(detail: string): AtlasError | undefined {
  const written = /^IO Error: .*?"([^"]*)".*(?:No space left on device|Disk quota exceeded)/.exec(detail)?.[1];
  // DuckDB stops spilling shortly before the disk is full, and calls that a lack of memory.
  const spilled = /^Out of Memory Error: failed to offload data block/.test(detail) ? tmpdir() : undefined;
  const path = written ?? spilled;
  return path ? new AtlasError('io_error', `Cannot write ${path}: the disk is full.`, { retryable: true }) : undefined;
}

function guarded<T>(query: Promise<T>): Promise<T> {
  return query.catch((error: Error) => {
    throw fullDisk(error.message) ?? new QueryError(error.message);
  });
}
