import { once } from 'node:events';
import { createGunzip, createInflate } from 'node:zlib';
import { type Chunks, discard } from './chunks';

/** Each chunk costs as much as unpacking 40 KB does. */
const CHUNK_BYTES = 1 << 20;

export async function* gunzip(source: Chunks): Chunks {
  const output = createGunzip({ chunkSize: CHUNK_BYTES });
  let release = () => {};
  output.once('close', () => release());
  async function feed(): Promise<void> {
    for await (const chunk of source) {
      if (output.destroyed) return;
      const isUsed = await new Promise((resolve) => {
        release = () => resolve(false);
        output.write(chunk, (error) => resolve(!error));
      });
      if (!isUsed || output.destroyed) return;
      discard(chunk);
    }
    output.end();
  }
  const fed = feed().catch((error) => void output.destroy(error));
  try {
    yield* output;
  } finally {
    output.destroy();
    await fed;
  }
}

/** Hadoop's `.deflate`: zlib streams, one after another. Node would stop after the first, and say nothing. */
export async function* inflate(source: Chunks): Chunks {
  try {
    for (let next = (await source.next()).value as Buffer | undefined; next; ) {
      const output = createInflate({ chunkSize: CHUNK_BYTES });
      const closed = once(output, 'close').catch(() => {});
      /** Feeds one stream, and gives the bytes that follow it. */
      async function feed(first: Buffer): Promise<Buffer | undefined> {
        let fed = 0;
        for (let chunk: Buffer | undefined = first; chunk && !output.destroyed; chunk = (await source.next()).value) {
          await Promise.race([new Promise((resolve) => output.write(chunk, resolve)), closed]);
          fed += chunk.length;
          if (output.bytesWritten < fed) return chunk.subarray(output.bytesWritten - fed);
        }
        output.end();
        return undefined;
      }
      const rest = feed(next).catch((error) => void output.destroy(error));
      yield* output;
      next = await rest;
    }
  } finally {
    await source.return(undefined);
  }
}
