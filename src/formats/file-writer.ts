import type { Column } from '../columns';
import type { Database } from '../duckdb/database';
import type { OutputPlan, Part } from './output';

export interface FileRequest {
  output: OutputPlan;
  /** What the file holds: the output's columns less `partition_by`. */
  columns: Column[];
  /** A SELECT with at least those columns, to be run once. */
  query: string;
  /** The local file to make, even for no rows. */
  path: string;
  db: Database;
}

/** Writes one file of one format. */
export interface FileWriter {
  extension: string;
  write(request: FileRequest): Promise<Pick<Part, 'rows' | 'stats' | 'escapedFormulas'>>;
}
