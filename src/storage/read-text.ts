import { isUtf8 } from 'node:buffer';
import { storageFor } from './storage-for';

/** A small file that a person saved, such as a spec: UTF-8, or UTF-16 with its mark, or else Windows-1252. */
export async function readText(path: string): Promise<string> {
  const bytes = await (await storageFor(path)).read(path);
  const marked = { 65534: 'utf-16le', 65279: 'utf-16be' }[bytes.length < 2 ? 0 : bytes.readUint16BE(0)];
  // Without `stream`, some releases of Node 20 read Windows-1252 as Latin-1.
  return new TextDecoder(marked ?? (isUtf8(bytes) ? 'utf-8' : 'windows-1252')).decode(bytes, { stream: true });
}
