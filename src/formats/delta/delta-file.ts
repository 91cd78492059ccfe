import type { SparkField } from '../spark-types';
import type { DeletionVector } from './delta-actions';

/** How a table's columns are found in its files, as plain JSON. */
export interface DeltaLayout {
  fields: SparkField[];
  mapping: 'none' | 'name' | 'id';
}

export interface DeltaFile {
  /** Absolute. Delta never changes a file, so path and deletion vector stand for its rows. */
  path: string;
  size: number;
  modified: number;
  /** By logical name, as the log spells them. */
  partitionValues: Record<string, string | null>;
  /** The rows in the Parquet file, deleted ones included, where the log tells. */
  rows?: number;
  deletionVector?: DeletionVector;
}
