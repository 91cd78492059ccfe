import { Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import {
  type Entry,
  fromRandomAccessReaderPromise,
  getFileNameLowLevel,
  RandomAccessReader,
  validateFileName,
} from 'yauzl';
import { DataError } from '../../errors';
import type { ByteRange } from '../../storage/storage';
import { asCorrupt } from '../corrupt-file';
import { type Chunks, joinChunks } from './chunks';

const MOST_ENTRIES = 200_000;
/** The list of entries is asked for a few bytes at a time. */
const WINDOW_BYTES = 256 << 10;

export interface ZipEntry {
  name: string;
  /** Decompressed. */
  size: number;
  /** Fails if they are not as many as `size`, or have another checksum. */
  bytes(): Chunks;
}

class RangeReader extends RandomAccessReader {
  #window = { start: 0, bytes: Buffer.alloc(0) as Buffer };

  constructor(
    private readonly size: number,
    private readonly bytesIn: (range: ByteRange) => Chunks,
  ) {
    super();
  }

  override _readStreamForRange(start: number, end: number): Readable {
    return Readable.from(this.bytesIn({ start, end }), { objectMode: false });
  }

  override read(into: Buffer, offset: number, length: number, at: number, done: (error: Error | null) => void): void {
    this.#slice(at, length).then((bytes) => {
      bytes.copy(into, offset);
      done(null);
    }, done);
  }

  async #slice(start: number, length: number): Promise<Buffer> {
    if (start + length > this.size) throw new RangeError('The archive is cut off.');
    let window = this.#window;
    if (start < window.start || start + length > window.start + window.bytes.length) {
      const end = Math.min(this.size, start + Math.max(length, WINDOW_BYTES));
      window = this.#window = { start, bytes: await joinChunks(this.bytesIn({ start, end })) };
    }
    return window.bytes.subarray(start - window.start, start - window.start + length);
  }
}

export const refusedArchive = (path: string, problem: string): DataError =>
  new DataError('archive_refused', `The archive ${path} ${problem}.`);

function checkEntry(path: string, name: string, entry: Entry): void {
  const isLink = entry.externalFileAttributes >>> 28 === 0o12;
  if (validateFileName(name) !== null || isLink) {
    throw refusedArchive(path, `has the entry ${JSON.stringify(name)}, which points outside it. Zip the files again`);
  }
  if (entry.isEncrypted()) throw refusedArchive(path, 'is encrypted. Extract it with its password first');
  if (![0, 8].includes(entry.compressionMethod)) {
    const problem = `uses compression method ${entry.compressionMethod}, and Atlas reads only deflate`;
    throw refusedArchive(path, `${problem}. Extract it first`);
  }
}

/** The files in a zip archive, of which only the list is read. */
export async function openZip(path: string, size: number, bytesIn: (range: ByteRange) => Chunks): Promise<ZipEntry[]> {
  const corrupt = (error: unknown) => asCorrupt(path, error, 'it does not open as a zip archive');
  try {
    const options = { autoClose: false, decodeStrings: false };
    const zip = await fromRandomAccessReaderPromise(new RangeReader(size, bytesIn), size, options);
    if (zip.entryCount > MOST_ENTRIES) throw refusedArchive(path, 'has over 200,000 entries. Extract it first');
    async function* bytesOf(entry: Entry): Chunks {
      try {
        let checksum = 0;
        for await (const chunk of await zip.openReadStreamPromise(entry)) {
          checksum = crc32(chunk, checksum);
          yield chunk;
        }
        if (checksum !== entry.crc32) throw new RangeError('The checksum does not match.');
      } catch (error) {
        throw corrupt(error);
      }
    }
    const entries = new Map<string, ZipEntry>();
    for await (const entry of zip.eachEntry()) {
      const name = getFileNameLowLevel(entry.generalPurposeBitFlag, entry.fileNameRaw, entry.extraFields, false);
      checkEntry(path, name, entry);
      if (name.endsWith('/')) continue;
      if (entries.has(name)) throw refusedArchive(path, `has two entries named ${JSON.stringify(name)}`);
      entries.set(name, { name, size: entry.uncompressedSize, bytes: () => bytesOf(entry) });
    }
    return [...entries.values()];
  } catch (error) {
    throw corrupt(error);
  }
}
