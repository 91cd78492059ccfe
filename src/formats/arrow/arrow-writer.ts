import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import duckdb from '@duckdb/node-bindings';
import { Field, makeData, RecordBatch, RecordBatchFileWriter, Schema, Struct } from 'apache-arrow';
import { identifier, tableName } from '../../duckdb/sql';
import { parseType, typeSql } from '../../duckdb/type-tree';
import type { FileRequest } from '../file-writer';
import { arrowData, arrowType, storedScalar } from './from-vectors';

/** Writes an Arrow IPC file, and gives its rows. */
export async function writeArrow({ columns, query, path, db }: FileRequest): Promise<{ rows: number }> {
  const values = columns.map(
    ({ name, type }, index) => `CAST(${identifier(name)} AS ${typeSql(parseType(type), storedScalar)}) AS c${index}`,
  );
  // A streamed query would end in silence at a row that fails.
  const table = tableName();
  await db.run(`CREATE TEMP TABLE ${table} AS SELECT ${values.join(', ')} FROM (${query})`);
  const schema = new Schema(columns.map(({ name, type }) => new Field(name, arrowType(parseType(type)), true)));
  const writer = new RecordBatchFileWriter().reset(undefined, schema);
  let rows = 0;
  async function feed(): Promise<void> {
    for await (const { chunk, rowCount: length } of await db.connection.stream(`FROM ${table}`)) {
      const all = Int32Array.from({ length }, (_, row) => row);
      const children = schema.fields.map(({ type }, index) =>
        arrowData(duckdb.data_chunk_get_vector(chunk, index), type, length, all),
      );
      writer.write(new RecordBatch(schema, makeData({ type: new Struct(schema.fields), length, children })));
      rows += length;
    }
    writer.finish();
  }
  const written = pipeline(writer as AsyncIterable<Uint8Array>, createWriteStream(path)).catch((error) => {
    throw Object.assign(error, { path });
  });
  for (const outcome of await Promise.allSettled([feed().finally(() => writer.close()), written])) {
    if (outcome.status === 'rejected') throw outcome.reason;
  }
  await db.run(`DROP TABLE ${table}`);
  return { rows };
}
