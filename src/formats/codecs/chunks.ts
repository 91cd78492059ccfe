/** A file's bytes, in order. */
export type Chunks = AsyncGenerator<Buffer>;
