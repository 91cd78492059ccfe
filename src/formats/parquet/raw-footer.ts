import { type FileHandle, open } from 'node:fs/promises';
import { readStruct, type Struct } from './thrift';

const ENCRYPTION_ALGORITHM = 8;

export async function readAt(file: FileHandle, start: number, length: number): Promise<Buffer> {
  if (!(start >= 0 && length >= 0 && start + length <= (await file.stat()).size))
    throw new RangeError('Out of the file.');
  return (await file.read(Buffer.allocUnsafe(length), 0, length, start)).buffer;
}

/** A local Parquet file's metadata; undefined if that is encrypted. Throws if it is damaged. */
export async function rawFooter(file: FileHandle): Promise<Struct | undefined> {
  const { size } = await file.stat();
  const tail = await readAt(file, size - 8, 8);
  if (tail.toString('latin1', 4) === 'PARE') return undefined;
  return readStruct(await readAt(file, size - 8 - tail.readUInt32LE(), tail.readUInt32LE())).struct;
}

/** For a file that DuckDB could not read. Throws if it cannot even be opened. */
export async function isEncrypted(local: string): Promise<boolean> {
  const file = await open(local);
  return rawFooter(file)
    .then(
      (footer) => footer?.has(ENCRYPTION_ALGORITHM) ?? true,
      () => false,
    )
    .finally(() => file.close());
}
