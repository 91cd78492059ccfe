import { randomUUID } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { literal, parquetFiles } from '../../src/duckdb/sql';
import { withWorkspace } from '../../src/duckdb/workspace';
import { createEngine } from '../../src/engine/create-engine';
import { orchestrate } from '../../workflows/orchestrate';
import { jsonLines, tempFolder } from './folders';

export const newIdentity = () => ({
  engine: 'inline',
  workflow_id: null,
  run_id: randomUUID(),
  started_at: new Date().toISOString(),
});

/** Runs a request in this process, and gives its manifest however it ends. */
export function runRequest(request, plugins = []) {
  return orchestrate(createEngine({ plugins, workers: 1 }), request, newIdentity());
}

const plain = (value) => {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (Array.isArray(value)) return Array.from(value, plain);
  if (Object.prototype.toString.call(value) !== '[object Object]') return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, plain(item)]));
};

/** The rows of an unpartitioned Parquet output, in order, with small `bigint`s as numbers. */
export async function outputRows(folder) {
  const parts = readdirSync(folder).filter((name) => name.endsWith('.parquet'));
  const files = parquetFiles(parts.sort().map((name) => join(folder, name)));
  return plain(await withWorkspace(({ db }) => db.rows(`SELECT * FROM ${files}`)));
}

export const sidecar = (folder, name) => readFileSync(join(folder, '_atlas', name), 'utf8');

/** Rows as a folder of JSON Lines files; or, given an SQL query, its result as one Parquet file. */
export async function inputOf(rows, files = 1) {
  if (typeof rows === 'string') {
    const file = join(tempFolder(), 'in.parquet');
    await withWorkspace(({ db }) => db.run(`COPY (${rows}) TO ${literal(file)} (ROW_GROUP_SIZE 2048)`));
    return file;
  }
  const size = Math.ceil(rows.length / files);
  const pieces = Array.from({ length: files }, (_, i) => [
    `${1000 + i}.jsonl`,
    jsonLines(rows.slice(i * size, (i + 1) * size)),
  ]);
  return tempFolder(Object.fromEntries(pieces));
}

/**
 * Runs `steps` over `rows` (see `inputOf`). `files` spreads them over that many partitions; `model` and `plugins` are
 * as on the command line; any other option is a key of the spec. `rows` of the result is absent if the run failed.
 */
export async function run(steps, rows, { files = 1, model = undefined, plugins = [], ...spec } = {}) {
  const out = join(tempFolder(), 'out');
  const path = await inputOf(rows, files);
  const sizes = files > 1 ? readdirSync(path).map((name) => statSync(join(path, name)).size) : [];
  const input = { path, ...(files > 1 && { partition_size: Math.max(...sizes) }), ...spec.input };
  const manifest = await runRequest({ spec: { steps, ...spec, input }, output: out, model }, plugins);
  const readable = manifest.status === 'succeeded' && !spec.outputs && (spec.output?.format ?? 'parquet') === 'parquet';
  return { manifest, out, rows: readable && !spec.output?.partition_by ? await outputRows(out) : undefined };
}

/** The output rows of a run that must succeed. */
export async function apply(steps, rows, options = {}) {
  const result = await run(steps, rows, options);
  if (result.manifest.error) throw new Error(result.manifest.error.message);
  return result.rows;
}

/** The error of a run that must fail. */
export async function failure(steps, rows, options = {}) {
  const { manifest } = await run(steps, rows, options);
  expect(manifest.status).toBe('failed');
  return manifest.error;
}
