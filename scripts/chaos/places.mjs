// Files on a local disk or on S3, and the rows of an output there, reached with none of Atlas's code.
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { DeleteObjectCommand, GetObjectCommand, PutObjectCommand, paginateListObjectsV2 } from '@aws-sdk/client-s3';
import { DuckDBInstance } from '@duckdb/node-api';

export function localPlace(root) {
  return {
    root,
    async put(name, content) {
      mkdirSync(dirname(join(root, name)), { recursive: true });
      writeFileSync(join(root, name), content);
    },
    get: async (name) => readFileSync(join(root, name)),
    remove: async (name) => rmSync(join(root, name)),
    list: async (folder) => readdirSync(join(root, folder), { recursive: true }).sort(),
  };
}

export function s3Place({ client, bucket: Bucket }, prefix) {
  const at = (name) => ({ Bucket, Key: `${prefix}/${name}` });
  return {
    root: `s3://${Bucket}/${prefix}`,
    put: (name, Body) => client.send(new PutObjectCommand({ ...at(name), Body })),
    get: async (name) =>
      Buffer.from(await (await client.send(new GetObjectCommand(at(name)))).Body.transformToByteArray()),
    remove: (name) => client.send(new DeleteObjectCommand(at(name))),
    async list(folder) {
      const [Prefix, names] = [`${prefix}/${folder}/`, []];
      for await (const { Contents = [] } of paginateListObjectsV2({ client }, { Bucket, Prefix }))
        names.push(...Contents.map(({ Key }) => Key.slice(Prefix.length)));
      return names;
    },
  };
}

/** What a reader finds: every Parquet file in a folder, or those that a Delta table's log names. */
async function partsOf(place, output, format) {
  const names = await place.list(output);
  if (format === 'parquet') {
    if (!names.includes('_SUCCESS')) throw new Error('there is no _SUCCESS');
    return names.filter((name) => name.endsWith('.parquet'));
  }
  const parts = new Set();
  for (const name of names.filter((name) => /^_delta_log\/\d+\.json$/.test(name))) {
    const entry = String(await place.get(`${output}/${name}`));
    for (const { add, remove } of entry.trim().split('\n').map(JSON.parse)) {
      if (add) parts.add(decodeURIComponent(add.path));
      if (remove) parts.delete(decodeURIComponent(remove.path));
    }
  }
  return [...parts];
}

const duckdb = DuckDBInstance.create();

/** Runs a query in which `$1` stands for an output's files. */
export async function queryOutput(place, output, format, query) {
  const copy = mkdtempSync(join(tmpdir(), 'atlas-chaos-copy-'));
  const connection = await (await duckdb).connect();
  try {
    for (const [index, name] of (await partsOf(place, output, format)).entries())
      writeFileSync(join(copy, `${index}.parquet`), await place.get(`${output}/${name}`));
    return (await connection.runAndReadAll(query, [`${copy}/*`])).getRows();
  } finally {
    connection.closeSync();
    rmSync(copy, { recursive: true });
  }
}
