import { ZSTDDecoder } from 'zstddec/stream';
import type { Chunks } from './chunks';

/** The reference library's own functions. Its wrapper takes no input that has to be awaited, and ignores errors. */
interface Library {
  memory: { buffer: ArrayBuffer };
  malloc(bytes: number): number;
  free(pointer: number): void;
  ZSTD_createDCtx(): number;
  ZSTD_freeDCtx(context: number): void;
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

const BUFFER_BYTES = 256 << 10;
/** Two of the library's buffers, each an address, a size and a position. */
const STRUCTS_BYTES = 24;

let library: Library;
class Loader extends ZSTDDecoder {
  override _init(result: { instance: { exports: unknown } }): void {
    library = result.instance.exports as Library;
    super._init(result as never);
  }
}

/** Must have finished before `unzstdSync` is called. */
export const loadZstd = (): Promise<void> => new Loader().init();

/** Decodes any number of frames, and checks their checksums. */
class Decoder {
  readonly #context = library.ZSTD_createDCtx();
  readonly #at = library.malloc(STRUCTS_BYTES + 2 * BUFFER_BYTES);
  #inFrame = false;

  *push(bytes: Uint8Array): Generator<Buffer> {
    const [input, output] = [this.#at + STRUCTS_BYTES, this.#at + STRUCTS_BYTES + BUFFER_BYTES];
    // The memory moves when it grows.
    const structs = () => new Uint32Array(library.memory.buffer, this.#at, 6);
    for (let start = 0; start < bytes.length; start += BUFFER_BYTES) {
      const part = bytes.subarray(start, start + BUFFER_BYTES);
      new Uint8Array(library.memory.buffer).set(part, input);
      structs().set([input, part.length, 0]);
      for (let full = false; (full && this.#inFrame) || structs()[2] < part.length; ) {
        structs().set([output, BUFFER_BYTES, 0], 3);
        const status = library.ZSTD_decompressStream(this.#context, this.#at + 12, this.#at);
        if (status < 0) throw new RangeError('The frame is damaged.');
        this.#inFrame = status > 0;
        const length = structs()[5];
        full = length === BUFFER_BYTES;
        if (length) yield Buffer.from(new Uint8Array(library.memory.buffer, output, length));
      }
    }
  }

  end(): void {
    if (this.#inFrame) throw new RangeError('The frame is cut off.');
  }

  free(): void {
    library.ZSTD_freeDCtx(this.#context);
    library.free(this.#at);
  }
}

export async function* unzstd(source: Chunks): Chunks {
  await loadZstd();
  const decoder = new Decoder();
  try {
    for await (const chunk of source) yield* decoder.push(chunk);
    decoder.end();
  } finally {
    decoder.free();
  }
}

export function unzstdSync(bytes: Uint8Array): Buffer {
  const decoder = new Decoder();
  try {
    const parts = [...decoder.push(bytes)];
    decoder.end();
    return Buffer.concat(parts);
  } finally {
    decoder.free();
  }
}
