import type { Column } from '../../columns';
import type { Workspace } from '../../duckdb/workspace';
import type { FileInfo } from '../../storage/storage';
import type { InputContext, InputPartition } from '../input';
import type { InputFormat, InputOptions } from '../input-options';

/** The value of each `key=value` folder above a file. */
export type FolderValues = Record<string, string | null>;

export interface InputFile extends FileInfo {
  folders?: FolderValues;
  /** What `{date}` stands for in its path, in a run over several days. */
  date?: string;
}

/** A file, or a run of its rows, as plain JSON. Each format adds what it needs to find them again. */
export interface Piece extends Pick<InputFile, 'path' | 'size' | 'version' | 'folders'> {
  /** What the piece weighs against the partition size. */
  bytes: number;
  /** Where the piece starts and ends in its file, in the format's own unit; absent for a whole file. */
  range?: [number, number];
  /** Rejected ones included; absent where planning did not read the file. */
  rows?: number;
  /** In place of `rows`, going by the start of the file. */
  likelyRows?: number;
  /** Set if its file is decompressed while tasks run: a size that decides, with the range, where its rows start and end. */
  cutBy?: number;
}

/** The options that say how a file is written. */
export type FileOptions = Omit<InputOptions, (typeof RUN_OPTIONS)[number]>;

/** The options that choose, name and divide the rows, whatever the format. */
const RUN_OPTIONS = [
  'path',
  'format',
  'schema',
  'columns',
  'rename',
  'file_column',
  'date_column',
  'partitions',
  'limit',
  'partition_size',
  'max_rejected',
  'version',
] as const satisfies (keyof InputOptions)[];

export function fileOptionsOf(options: InputOptions): FileOptions {
  return Object.fromEntries(Object.entries(options).filter(([key]) => !RUN_OPTIONS.some((other) => other === key)));
}

export type KeptValue = NonNullable<InputOptions['partitions']>[string][number];

export interface Partition<P extends Piece = Piece> extends InputPartition {
  format: InputFormat;
  pieces: P[];
  options: FileOptions;
  /** Columns whose type `input.schema` gave. A value that does not fit rejects its row, whichever columns are asked for. */
  declared: Column[];
  /** `input.partitions`, for columns that are no folders. */
  keep: { column: Column; values: KeptValue[] }[];
  /** The position of the last row to read, where `limit` ends inside the partition at a row that only reading finds. */
  until?: number;
  table?: Survey['table'];
  /** `input.rename`, as names in the files and names in the run. All else here goes by the former. */
  renames?: [stored: string, given: string][];
}

/** A row's position in a partition is its piece's index times this, plus its line or row in the file. */
export const POSITIONS_PER_PIECE = 2 ** 40;

export interface SurveyContext extends Pick<InputContext, keyof Workspace | 'work' | 'warn' | 'guessing'> {
  options: FileOptions;
  partitionSize: number;
  limit?: number;
  /** The names of the only columns whose types matter; absent for all. */
  wanted?: string[];
  declared: Column[];
  /** The types that columns had in earlier runs, under their names in the files. */
  known: Column[];
  /** Every wanted column is declared, so a file need be opened only to split it, and a fault in it can wait. */
  typesKnown: boolean;
}

export interface Survey<P extends Piece = Piece> {
  columns: Column[];
  /** In input order, and no more than `limit` rows. */
  pieces: P[];
  /** What a table's reader needs to know of the whole table, as plain JSON. */
  table?: unknown;
}

/**
 * How a text writes its numbers or dates. `plain` is known to be as DuckDB's own cast reads it; the marks are decimal
 * marks, beside which thousands may be grouped; after `$`, the numbers may have currency or percent signs; the rest are
 * orders of day, month and year.
 */
export type Spelling = 'plain' | '.' | ',' | '$.' | '$,' | 'dmy' | 'mdy';

/** A column as a file has it. */
export interface Cell {
  sql: string;
  type: string;
  spelling?: Spelling;
  /** As `input.year_from`. */
  yearFrom?: number;
}

/** The rows of some neighbouring pieces that one table function reads. */
export interface Scan {
  from: string;
  where?: string;
  /** Undefined where these files lack the column. */
  cell(column: Column): Cell | undefined;
  /** SQL for a row's position; valid only if positions were asked for. */
  position: string;
  /** What positions count. */
  unit: 'line' | 'row';
  /** How many rows pass `where`. */
  rows: number;
  rejected: { position: number; reason: string }[];
  /** Where counting lines is put off until a row is rejected: what to add to the positions. */
  linesBefore?(): Promise<number>;
}

export interface ScanRequest extends Workspace {
  columns: Column[];
  positions: boolean;
  /** The positions are shown, and do not only tell rows apart. */
  located: boolean;
  warn(message: string): void;
}

/** One input format. */
export interface Reader<P extends Piece = Piece> {
  /** Finds the files' columns, and cuts files larger than the partition size into pieces. */
  survey(files: InputFile[], context: SurveyContext): Promise<Survey<P>>;
  /** Brings a partition's pieces to where DuckDB can read them. Gives their scans in order. */
  open(partition: Partition<P>, request: ScanRequest): Promise<Scan[]>;
}

export interface TableLog {
  id: string;
  version: number;
  /**
   * The files that gave the table new rows after `version`, oldest first, and those that an update or a delete took
   * away. Undefined if the log no longer goes back that far.
   */
  since(version: number): Promise<{ added: InputFile[]; removed: InputFile[] } | undefined>;
}

/** The files of an input, less those that `input.partitions` rules out. */
export interface Source extends Pick<Reader, 'survey'> {
  format: InputFormat;
  files: InputFile[];
  roots: string[];
  folderColumns: Column[];
  /** Whether `survey` can tell where a limit falls. */
  countsKnown: boolean;
  /** As `Survey.table`. */
  table?: unknown;
  /** A Delta table's history. */
  log?: TableLog;
}

export function wholeFile({ path, size, version, folders }: InputFile): Piece {
  return { path, size, version, ...(folders && { folders }), bytes: size };
}
