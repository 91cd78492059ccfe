import { createReadStream, createWriteStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { copyToText, fieldsOf, UNQUOTED } from '../copy-to-text';
import type { FileWriter } from '../file-writer';
import { jsonObject } from '../value-text';

export const jsonWriter: FileWriter = {
  extension: '.json.gz',
  async write(request) {
    const plain = `${request.path}.plain`;
    try {
      const rows = await copyToText(request, jsonObject(fieldsOf(request)), plain, UNQUOTED);
      // DuckDB's gzip has one level, which takes five times as long as this for a tenth fewer bytes.
      const gzip = createGzip({ level: 1, chunkSize: 1 << 20 });
      await pipeline(createReadStream(plain, { highWaterMark: 1 << 20 }), gzip, createWriteStream(request.path));
      return { rows };
    } finally {
      await rm(plain, { force: true });
    }
  },
};
