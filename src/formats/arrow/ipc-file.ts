import {
  CompressionType,
  compressionRegistry,
  Message,
  type RecordBatch,
  RecordBatchReader,
  type Schema,
} from 'apache-arrow';
import { Footer } from 'apache-arrow/ipc/metadata/file';
import { decompressFrameSync } from 'lz4-napi';
import { AtlasError } from '../../errors';
import { inParallel } from '../../storage/in-parallel';
import type { ByteRange, FileInfo } from '../../storage/storage';
import { discard } from '../codecs/chunks';
import { codecByName } from '../codecs/codec-table';
import { isMember, storedBytes } from '../codecs/stored-bytes';
import { unpackedBytes } from '../codecs/unpacked-bytes';
import { loadZstd, unzstdSync } from '../codecs/unzstd';
import { corruptFile } from '../corrupt-file';
import type { RowGroup } from '../scan/pack-pieces';

/** A small Buffer is a view, which typed arrays may not be aligned with. */
const aligned = (bytes: Buffer) =>
  bytes.byteOffset % 8 ? new Uint8Array(bytes) : new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);

compressionRegistry.set(CompressionType.LZ4_FRAME, {
  decode: (bytes) => aligned(decompressFrameSync(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length))),
});
compressionRegistry.set(CompressionType.ZSTD, { decode: (bytes) => aligned(unzstdSync(bytes)) });

const MAGIC = 'ARROW1';
const CONTINUATION = -1;
/** Only a damaged count is beyond what compression can do. */
const MOST_ROWS_A_BYTE = 2 ** 18;
/** A smaller file is fetched in one request. */
const SMALL_FILE_BYTES = 2 << 20;

type Read = (range: ByteRange) => Promise<Buffer>;

export interface IpcBatch extends RowGroup, ByteRange {}

/** An Arrow IPC file or stream, of which only the headers have been read. */
export interface IpcFile {
  schema: Schema;
  batches: IpcBatch[];
  /** Decodes these of `batches`, one at a time. */
  decode(batches: IpcBatch[]): AsyncGenerator<RecordBatch>;
}

/** Any failure but the storage's is the file's. */
export function asCorrupt(path: string, error: unknown): unknown {
  if (error instanceof AtlasError || /^E[A-Z]+$/.test(String((error as NodeJS.ErrnoException).code))) return error;
  return corruptFile(path, 'it does not decode as Arrow IPC');
}

/** Each chunk is freed as it is copied, as a batch may be large. */
async function readRange(path: string, range: ByteRange): Promise<Buffer> {
  if (range.start < 0) throw new RangeError();
  const bytes = Buffer.allocUnsafeSlow(range.end - range.start);
  let length = 0;
  for await (const chunk of storedBytes(path, range)) {
    length += chunk.copy(bytes, length);
    discard(chunk);
  }
  return bytes.subarray(0, length);
}

async function randomAccess({ path, size }: Pick<FileInfo, 'path' | 'size'>): Promise<{ read: Read; size: number }> {
  if (size > SMALL_FILE_BYTES && !codecByName(path) && !isMember(path))
    return { size, read: (range) => readRange(path, range) };
  const chunks = [];
  for await (const chunk of unpackedBytes(path)) chunks.push(chunk);
  const all = Buffer.concat(chunks);
  return { size: all.length, read: async ({ start, end }) => all.subarray(start, end) };
}

/** The message at `start`, or undefined at the mark that ends a stream. */
async function readMessage(read: Read, start: number, size: number) {
  const prefix = await read({ start, end: Math.min(size, start + 8) });
  // Before Arrow 0.15, the length came first.
  const skip = prefix.readInt32LE(0) === CONTINUATION ? 8 : 4;
  const length = prefix.readInt32LE(skip - 4);
  if (!length) return undefined;
  const body = start + skip + length;
  if (length < 0 || body > size) throw new RangeError();
  const message = Message.decode(new Uint8Array(await read({ start: start + skip, end: body })));
  const end = body + message.bodyLength;
  if (end > size || end < body) throw new RangeError();
  return { message, start, end };
}

type Placed = NonNullable<Awaited<ReturnType<typeof readMessage>>>;

async function streamMessages(read: Read, size: number): Promise<{ schema: Schema; messages: Placed[] }> {
  const messages: Placed[] = [];
  for (let start = 0; start < size; ) {
    const placed = await readMessage(read, start, size);
    if (!placed) break;
    messages.push(placed);
    start = placed.end;
  }
  const first = messages.shift()?.message;
  if (!first?.isSchema()) throw new RangeError();
  return { schema: first.header(), messages };
}

/** A file is found through its footer, since some writers do not make it a valid stream. */
async function fileMessages(read: Read, size: number): Promise<{ schema: Schema; messages: Placed[] }> {
  const tail = await read({ start: size - 10, end: size });
  if (tail.toString('latin1', 4) !== MAGIC) throw new RangeError();
  const footer = Footer.decode(new Uint8Array(await read({ start: size - 10 - tail.readInt32LE(0), end: size - 10 })));
  const blocks = [...footer.dictionaryBatches(), ...footer.recordBatches()];
  const messages = await inParallel(blocks, async ({ offset }) => (await readMessage(read, offset, size)) as Placed);
  return { schema: footer.schema, messages };
}

function schemaMessage(schema: Schema): Buffer {
  const header = Message.encode(Message.from(schema));
  const message = Buffer.alloc(8 + Math.ceil(header.length / 8) * 8);
  message.writeInt32LE(CONTINUATION);
  message.writeInt32LE(message.length - 8, 4);
  message.set(header, 8);
  return message;
}

export async function openIpc(file: Pick<FileInfo, 'path' | 'size'>): Promise<IpcFile> {
  try {
    const { read, size } = await randomAccess(file);
    const isFile = (await read({ start: 0, end: MAGIC.length })).toString('latin1') === MAGIC;
    const { schema, messages } = await (isFile ? fileMessages(read, size) : streamMessages(read, size));
    const parts = messages.map(({ message, start, end }) => ({
      start,
      end,
      bytes: end - start,
      rows: message.isRecordBatch() ? message.header().length : -1,
    }));
    if (parts.some(({ rows, bytes }) => rows > MOST_ROWS_A_BYTE * bytes)) throw new RangeError();
    async function* decode(batches: IpcBatch[]): AsyncGenerator<RecordBatch> {
      await loadZstd();
      const chosen = new Set(batches);
      const last = parts.findLastIndex((part) => chosen.has(part));
      // The chosen batches make a stream of their own, with every dictionary before them.
      async function* stream() {
        yield schemaMessage(schema);
        for (const part of parts.slice(0, last + 1))
          if (part.rows < 0 || chosen.has(part)) yield aligned(await read(part));
      }
      if (last >= 0) yield* await RecordBatchReader.from(stream());
    }
    return { schema, batches: parts.filter((part) => part.rows > 0), decode };
  } catch (error) {
    throw asCorrupt(file.path, error);
  }
}
