/** A file's bytes, in order. */
export type Chunks = AsyncGenerator<Buffer>;

const { port1: closedPort } = new MessageChannel();
closedPort.close();

/**
 * Frees large bytes that nothing will read again, by sending them nowhere, unless they share their memory. Left to the
 * garbage collector, each 64 MB would start a full collection.
 */
export function discard({ buffer, length }: Uint8Array): void {
  if (length < 64 << 10 || buffer.byteLength !== length) return;
  try {
    closedPort.postMessage(null, [buffer as ArrayBuffer]);
  } catch {
    // Memory that a native library owns cannot be sent.
  }
}

export async function joinChunks(source: Chunks): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for await (const chunk of source) chunks.push(chunk);
  return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
}

/** Hands out a stream's bytes by the count. The caller closes the stream. */
export class ByteTaker {
  /** How many bytes have been taken. */
  offset = 0;
  #held: Buffer = Buffer.alloc(0);

  constructor(private readonly source: Chunks) {}

  /** The next `count` bytes, or all that are left, without taking them. */
  async look(count: number): Promise<Buffer> {
    const parts = [this.#held];
    for (let length = this.#held.length; length < count; ) {
      const { value, done } = await this.source.next();
      if (done) break;
      length += value.length;
      parts.push(value);
    }
    if (parts.length > 1) this.#held = Buffer.concat(parts);
    return this.#held.subarray(0, count);
  }

  async ended(): Promise<boolean> {
    return (await this.look(1)).length === 0;
  }

  async take(count: number): Promise<Buffer> {
    const taken = await this.look(count);
    if (taken.length !== count) throw new RangeError('The stream is cut off.');
    this.#held = this.#held.subarray(count);
    this.offset += count;
    return taken;
  }
}

export async function* oneChunk(bytes: Buffer): Chunks {
  yield bytes;
}
