import { open } from 'node:fs/promises';
import { decompressFrameSync } from 'lz4-napi';
import { hadoopBlocks, unlz4Block } from '../codecs/block-codecs';
import { ByteTaker, type Chunks, joinChunks, oneChunk } from '../codecs/chunks';
import { localCopy } from '../codecs/stored-bytes';
import { asCorrupt } from '../corrupt-file';
import { rawFooter, readAt } from './raw-footer';
import { readStruct, type Struct, writeStruct } from './thrift';

// The numbers of fields in parquet.thrift.
const FILE = { groups: 4 };
const GROUP = { chunks: 1, rows: 3, offset: 5, bytes: 6 };
const CHUNK = { metadata: 3 };
const METADATA = { codec: 4, bytes: 7, data: 9, index: 10, dictionary: 11, bloom: 14, bloomBytes: 15 };
const PAGE = { expanded: 2, bytes: 3, checksum: 4, second: 8 };
const SECOND_PAGE = { definitions: 5, repetitions: 6, compressed: 7 };
const [UNCOMPRESSED, LZ4] = [0, 5];

/** Under this codec's name, Hadoop writes its blocks, and early versions of other writers a bare block or a frame. */
async function expand(page: Buffer, size: number): Promise<Buffer> {
  if (!size) return Buffer.alloc(0);
  const bytes = await joinChunks(hadoopBlocks(new ByteTaker(oneChunk(page)), unlz4Block)).catch(() =>
    page.toString('hex', 0, 4) === '04224d18' ? decompressFrameSync(page) : unlz4Block(page, size),
  );
  if (bytes.length !== size) throw new RangeError('The page has another size than it states.');
  return bytes;
}

/** A column chunk's pages, decompressed. */
async function* plainPages(chunk: Buffer): Chunks {
  for (let at = 0; at < chunk.length; ) {
    const { struct: header, end } = readStruct(chunk, at);
    const [stored, size] = [header.number(PAGE.bytes) ?? -1, header.number(PAGE.expanded) ?? 0];
    if (stored < 0) throw new RangeError('The page has no size.');
    at = end + stored;
    // The second version of pages leaves its levels uncompressed.
    const second = header.struct(PAGE.second);
    const levels = (second?.number(SECOND_PAGE.definitions) ?? 0) + (second?.number(SECOND_PAGE.repetitions) ?? 0);
    const body = chunk.subarray(end + levels, at);
    const values = second?.isFalse(SECOND_PAGE.compressed) ? body : await expand(body, size - levels);
    header.change(PAGE.bytes, size);
    header.delete(PAGE.checksum);
    yield Buffer.concat([writeStruct(header), chunk.subarray(end, end + levels), values]);
  }
}

async function* plainFile(local: string, leaves: Set<number>, [from, to]: [number, number]): Chunks {
  const file = await open(local);
  try {
    const footer = (await rawFooter(file)) as Struct;
    let [offset, row] = [4, 0];
    yield Buffer.from('PAR1');
    for (const group of footer.structs(FILE.groups)) {
      const first = row;
      row += group.number(GROUP.rows) ?? 0;
      for (const id of [GROUP.offset, GROUP.bytes]) group.delete(id);
      for (const [leaf, chunk] of group.structs(GROUP.chunks).entries()) {
        const metadata = chunk.struct(CHUNK.metadata) as Struct;
        const [start, isLz4] = [offset, metadata.number(METADATA.codec) === LZ4];
        if (first < to && row > from && leaves.has(leaf)) {
          const starts = [METADATA.data, METADATA.dictionary].flatMap((id) => metadata.number(id) || []);
          const stored = await readAt(file, Math.min(...starts), metadata.number(METADATA.bytes) ?? 0);
          for await (const page of isLz4 ? plainPages(stored) : [stored]) {
            offset += page.length;
            yield page;
          }
        }
        // DuckDB reads a chunk's pages in turn, and knows a dictionary by its header.
        for (const id of [METADATA.index, METADATA.dictionary, METADATA.bloom, METADATA.bloomBytes])
          metadata.delete(id);
        metadata.change(METADATA.data, start);
        metadata.change(METADATA.bytes, offset - start);
        if (isLz4) metadata.change(METADATA.codec, UNCOMPRESSED);
      }
    }
    const [written, tail] = [writeStruct(footer), Buffer.from('....PAR1')];
    tail.writeUInt32LE(written.length);
    yield Buffer.concat([written, tail]);
  } finally {
    await file.close();
  }
}

/** A local copy of a Parquet file that DuckDB can read. It holds only these leaf columns of a run of rows. */
export function withoutLz4(
  file: { path: string; local: string },
  leaves: Set<number>,
  rows: [number, number],
  scratch: string,
): Promise<string> {
  return localCopy(plainFile(file.local, leaves, rows), scratch).catch((error) => {
    throw asCorrupt(file.path, error, 'its pages do not decompress as LZ4');
  });
}
