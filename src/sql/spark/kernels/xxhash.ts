import xxhash from 'xxhash-wasm';

let library: Awaited<ReturnType<typeof xxhash>>;

/** A kernel cannot wait, so this must have ended before a query calls one. */
export async function loadXxhash(): Promise<void> {
  library ??= await xxhash();
}

export const xxh64 = (bytes: Uint8Array, seed: bigint): bigint => library.h64Raw(bytes, seed);
