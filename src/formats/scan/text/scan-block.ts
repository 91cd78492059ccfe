import { isUtf8 } from 'node:buffer';
import { mendLines } from '../../codecs/encoding';
import type { BlockScan, Layout, TextFormat } from './text-format';

/** A block to learn from, in a form that can cross to another thread. */
export interface ScanJob<L extends Layout = Layout, Task = unknown> {
  bytes: Uint8Array;
  layout: L;
  task: Task;
  limit: number;
}

/** The block itself, unless a file that began as ASCII turns out to have lines in Windows-1252. */
export async function asUtf8(block: Buffer, { encoding }: Layout): Promise<Buffer> {
  if (!encoding.unsure || isUtf8(block)) return block;
  const mended = await mendLines(block);
  return mended.length === block.length ? block : mended;
}

export const notUtf8 = (path: string): string =>
  `${path} is not UTF-8, and is read as Windows-1252. If that is wrong, set input.encoding.`;

export async function scanBlock<L extends Layout, Task, Facts>(
  format: TextFormat<L, Task, Facts>,
  { bytes, layout, task, limit }: ScanJob<L, Task>,
): Promise<BlockScan<Facts> & { mended: boolean }> {
  const stored = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const block = await asUtf8(stored, layout);
  const plain = Number.isFinite(limit) ? undefined : format.scanPlain?.(block, layout, task);
  const scan = plain ?? format.scan(block, layout, task, limit);
  return { ...scan, mended: block !== stored, clean: scan.clean && block === stored };
}
