import { Decompress } from 'fzstd';
import type { Chunks } from './unpacked-bytes';

/** Fed in small steps, as a few bytes may unpack to very many. */
const STEP_BYTES = 32 << 10;

/** Throws if the frames are damaged or cut off. */
export async function* unzstd(source: Chunks): Chunks {
  const ready: Buffer[] = [];
  const decoder = new Decompress((block) => ready.push(Buffer.from(block)));
  for await (const chunk of source) {
    for (let start = 0; start < chunk.length; start += STEP_BYTES) {
      decoder.push(new Uint8Array(chunk.subarray(start, start + STEP_BYTES)));
      yield* ready.splice(0);
    }
  }
  decoder.push(new Uint8Array(0), true);
  yield* ready;
}
