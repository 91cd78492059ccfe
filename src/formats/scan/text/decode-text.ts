import type { Chunks } from '../../codecs/chunks';
import { detectEncoding, type Encoding, transcode, UTF8 } from '../../codecs/encoding';
import { openUnpacked, type Peeked, peek } from '../../codecs/unpacked-bytes';
import { unsupportedFile } from '../../corrupt-file';
import type { FileOptions } from '../reader';

/** How much of a file tells how it is written. */
export const HEAD_BYTES = 128 << 10;

export interface DecodedText extends Peeked {
  /** These are the stored bytes, so a range of them can be read alone. */
  direct: boolean;
  encoding: Encoding;
}

async function* withLineFeeds(source: Chunks): Chunks {
  for await (const chunk of source) {
    yield Buffer.from(chunk.toString('latin1').replaceAll('\r', '\n'), 'latin1');
  }
}

/** The one way into a text file: unpacked, as UTF-8, with lines that end in LF or CR LF. A UTF-8 mark is still there. */
export async function decodeText(path: string, options: FileOptions): Promise<DecodedText> {
  const { chunks, packed } = await openUnpacked(path, options.max_expansion);
  let text = await peek(chunks, HEAD_BYTES);
  const stored = text;
  try {
    const encoding = await detectEncoding(path, text.head, options.encoding);
    if (encoding.name !== UTF8) text = await peek(transcode(text.chunks, encoding.name), HEAD_BYTES);
    // Lines may end in CR alone; a line break inside a quoted cell is then still LF.
    const head = text.head.includes(13) ? text.head.toString('latin1') : '';
    const ends = head.replace(/"[^"]*("|$)/g, '_');
    if (/\r[^\r\n]/.test(ends) && !ends.includes('\n')) text = await peek(withLineFeeds(text.chunks), HEAD_BYTES);
    return { ...text, encoding, direct: !packed && text === stored };
  } catch (error) {
    await stored.close();
    throw error;
  }
}

/** Refuses data that was pasted with its Markdown, of which the fence may follow a few lines of prose. */
export function refuseFence(path: string, head: Buffer): void {
  const start = head.toString('latin1', markLength(head), 2048);
  if (!/^(?:[^"\n]*\n){0,5}[ \t]*(?:`{3,}|~{3,}(?=[a-z]))[ \t]*\w*\s*\n/.test(start)) return;
  throw unsupportedFile(path, 'is inside a Markdown code fence. Remove the lines with ``` and any text outside them');
}

/** As `decodeText`, for CSV and JSON. */
export async function decodeData(path: string, options: FileOptions): Promise<DecodedText> {
  const text = await decodeText(path, options);
  try {
    if (!options.skip_rows) refuseFence(path, text.head);
    return text;
  } catch (error) {
    await text.close();
    throw error;
  }
}

/** The length of a byte-order mark at `at`, or 0. */
export const markLength = (bytes: Buffer, at = 0): number =>
  bytes[at] === 0xef && bytes[at + 1] === 0xbb && bytes[at + 2] === 0xbf ? 3 : 0;
