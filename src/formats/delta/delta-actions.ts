// The actions of Delta's log, as far as Atlas reads them. A checkpoint gives null where a commit leaves a field out.

export interface Protocol {
  minReaderVersion: number;
  minWriterVersion: number;
  readerFeatures?: string[] | null;
  writerFeatures?: string[] | null;
}

export interface MetaData {
  id: string;
  format: { provider: string; options: Record<string, string> };
  schemaString: string;
  partitionColumns: string[];
  configuration?: Record<string, string> | null;
  createdTime?: number | null;
}

export interface DeletionVector {
  /** `u`: a file in the table, named by a UUID; `p`: a file's full path; `i`: inline. */
  storageType: string;
  pathOrInlineDv: string;
  offset?: number | null;
  sizeInBytes: number;
  cardinality: number;
}

export interface FileAction {
  /** A URI, relative to the table or absolute. */
  path: string;
  dataChange: boolean;
  deletionVector?: DeletionVector | null;
}

export interface AddFile extends FileAction {
  partitionValues: Record<string, string | null>;
  size: number;
  modificationTime: number;
  stats?: string | null;
}

export interface RemoveFile extends FileAction, Partial<Pick<AddFile, 'partitionValues' | 'size'>> {
  deletionTimestamp?: number | null;
  extendedFileMetadata?: boolean | null;
}

export interface Transaction {
  appId: string;
  version: number;
  lastUpdated?: number | null;
}

export interface DomainMetadata {
  domain: string;
  configuration: string;
  removed: boolean;
}

/** One line of a commit, or one row of a checkpoint. */
export interface Action {
  protocol?: Protocol;
  metaData?: MetaData;
  add?: AddFile;
  remove?: RemoveFile;
  txn?: Transaction;
  domainMetadata?: DomainMetadata;
  sidecar?: { path: string };
  commitInfo?: Record<string, unknown>;
}
