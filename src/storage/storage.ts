import type { Readable } from 'node:stream';

export interface FileInfo {
  path: string;
  size: number;
  /** Milliseconds since 1970. */
  modified: number;
  /** Changes whenever the content does. */
  version: string;
}

/** Bytes `start` up to, but not including, `end`. */
export interface ByteRange {
  start: number;
  end: number;
}

/**
 * Local disk or S3. Paths are absolute: `/data/a` or `s3://bucket/a`. Folders are made as needed. A file appears whole
 * or not at all. Failures are `AtlasError`s that name the path; a missing file's code is `not_found`.
 */
export interface Storage {
  /** Undefined for a folder, or where there is nothing. */
  stat(path: string): Promise<FileInfo | undefined>;
  /** Every file below a folder, sorted by path. Folders for whose path `enter` is false are left out. */
  list(folder: string, enter?: (folder: string) => boolean): Promise<FileInfo[]>;
  /** The names directly in a folder, sorted; both lists are empty if it does not exist. */
  children(folder: string): Promise<{ files: string[]; folders: string[] }>;
  read(path: string, range?: ByteRange): Promise<Buffer>;
  stream(path: string, range?: ByteRange): Promise<Readable>;
  write(path: string, content: Uint8Array | string): Promise<void>;
  /** Writes only if nothing is there, and says whether it did. */
  create(path: string, content: Uint8Array | string): Promise<boolean>;
  /** A local path with the file's content: the file itself, or a download into `scratch`. */
  localize(path: string, scratch: string): Promise<string>;
  /** Stores a local file that will not change again under `path`. */
  upload(localFile: string, path: string): Promise<void>;
  /** Copies a file that will not change again, within this storage; by a hard link where it can. */
  copy(from: string, to: string): Promise<void>;
  /** Removes a file, or a folder with all below it. Nothing there is no error. */
  remove(path: string): Promise<void>;
  /** Removes a file, unless it has been replaced since `file` was listed. */
  removeUnchanged(file: FileInfo): Promise<void>;
}
