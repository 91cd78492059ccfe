import { readFileSync } from 'node:fs';
import { mkdtemp } from 'node:fs/promises';
import { join } from 'node:path';
import { type Column, INTERNAL_PREFIX } from '../../columns';
import { scannedTable } from '../../duckdb/batch-table';
import type { Database } from '../../duckdb/database';
import { type FlatType, flatType } from '../../duckdb/flat-values';
import { literal, parquetFiles, STAGED_FORMAT } from '../../duckdb/sql';
import type { Workspace } from '../../duckdb/workspace';
import { inParallel } from '../../storage/in-parallel';
import { ScalarFunctions, withCall } from '../bridge/scalar-functions';
import { BucketWriter, type WriterLimits } from './bucket-writer';
import { BlockReader } from './read-blocks';
import { copySegment, findBuckets, localSegment, RangeReader, writeShuffleFile } from './shuffle-file';

/*
 * Rows whose columns are all flat cross a shuffle as blocks, which cost little more than a copy of their memory. Others
 * cross it as a Parquet file for each bucket.
 */

export interface Shuffle {
  /** Their names are ids, which need no quotes. */
  columns: Column[];
  /** With none, rows are dealt out. */
  keys: readonly string[];
  buckets: number;
}

/** Rows that are dealt out go in runs of this many. */
const DEALT = 64;
const FETCHED_AT_ONCE = 4;
const BUCKET = `${INTERNAL_PREFIX}bucket`;

function flatTypes({ columns }: Shuffle): FlatType[] | undefined {
  const types = columns.flatMap(({ type }) => flatType(type) ?? []);
  return types.length > 0 && types.length === columns.length ? types : undefined;
}

function bucketOf({ keys, buckets }: Shuffle): string {
  return `(${keys.length > 0 ? `hash(${keys.join(', ')})` : `(row_number() OVER () // ${DEALT})`} % ${buckets})::INTEGER`;
}

/** Writes `folder/bucket=N/data_0.stage` for each bucket that has rows, and gives those files by bucket. */
export async function writeApart(query: string, shuffle: Shuffle, folder: string, db: Database) {
  // With all of them open at once, each bucket gets one file.
  await db.run(`SET partitioned_write_max_open_files = ${shuffle.buckets}`);
  const layout = "PARTITION_BY (bucket), FILE_EXTENSION 'stage', OVERWRITE_OR_IGNORE, RETURN_STATS true";
  const written = await db.rows<{ filename: string; count: bigint }>(
    `COPY (SELECT *, ${bucketOf(shuffle)} AS bucket FROM (${query})) TO ${literal(folder)} (${STAGED_FORMAT}, ${layout})`,
  );
  const bucketIn = (file: string) => Number(/bucket=(\d+)[^=]*$/.exec(file)?.[1]);
  return new Map(written.map(({ filename, count }) => [bucketIn(filename), { file: filename, rows: Number(count) }]));
}

/** Writes the rows of `query` into one local file, by bucket. Returns how many there were. */
export async function writeShuffle(
  query: string,
  shuffle: Shuffle,
  file: string,
  { db, scratch }: Workspace,
  limits?: WriterLimits,
): Promise<number> {
  const [folder, types] = [await mkdtemp(join(scratch, 'buckets-')), flatTypes(shuffle)];
  if (!types) {
    const written = await writeApart(query, shuffle, folder, db);
    return writeShuffleFile(file, shuffle.buckets, (bucket) => {
      const own = written.get(bucket);
      return { pieces: own ? [readFileSync(own.file)] : [], rows: own?.rows ?? 0 };
    });
  }
  const [writer, functions] = [
    new BucketWriter(types, shuffle.buckets, join(folder, 'spill'), limits),
    new ScalarFunctions(db),
  ];
  const given = [...shuffle.columns, { name: BUCKET, type: 'INTEGER' }];
  const name = functions.define(given, [], (vectors, _, count) => writer.add(vectors, count));
  const call = `${name}(${given.map(({ name, type }) => `CAST(${name} AS ${type})`).join(', ')})`;
  const dealt = withCall(`SELECT *, ${bucketOf(shuffle)} AS ${BUCKET} FROM (${query})`, call, 'dealt');
  await db.run(`SELECT count(*) FROM (${dealt})`).catch((error) => Promise.reject(functions.error ?? error));
  return writer.finish(file);
}

/** Rows that an earlier stage wrote. */
export interface StagedTable {
  /** A table expression, which may be read any number of times. Absent if there are no rows. */
  from?: string;
  /** Absent if only a reading tells. */
  rows?: number;
  /** If a query has failed, throws what went wrong in reading the table. */
  diagnose?(): void;
}

/** The buckets `from` up to `to` of some shuffle files, in the order of the files. */
export async function readShuffle(
  files: readonly string[],
  shuffle: Shuffle,
  range: [from: number, to: number],
  { db, scratch }: Workspace,
): Promise<StagedTable> {
  const types = flatTypes(shuffle);
  const fetch = async (file: string) =>
    inParallel(await findBuckets(file, range), (segment) => (types ? localSegment : copySegment)(segment, scratch), 1);
  const segments = (await inParallel(files, fetch, FETCHED_AT_ONCE)).flat();
  const rows = segments.reduce((sum, segment) => sum + segment.rows, 0);
  if (rows === 0) return { rows };
  if (!types) return { from: parquetFiles(segments.map(({ path }) => path)), rows };

  let failure: unknown;
  const ranges = new RangeReader();
  db.onClose(() => ranges.close());
  const from = scannedTable(db, {
    columns: shuffle.columns,
    rows,
    scan(wanted) {
      const reader = new BlockReader(segments, types, wanted, ranges);
      return (vectors) => reader.write(vectors);
    },
    onError(error) {
      failure ??= error;
    },
  });
  return {
    from,
    rows,
    diagnose() {
      if (failure) throw failure;
    },
  };
}
