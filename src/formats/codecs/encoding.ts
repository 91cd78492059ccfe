import { isAscii, isUtf8 } from 'node:buffer';
import { SchemaError, SpecError } from '../../errors';
import { corruptFile } from '../corrupt-file';
import type { Chunks } from './chunks';

export const UTF8 = 'utf-8';
const WESTERN = 'windows-1252';

const MARKS: [string, string][] = [
  ['efbbbf', UTF8],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
];

// Node 20's own decoder takes Windows-1252 for Latin-1.
const iconv = async () => (await import('iconv-lite')).default;

/** Counts, in bytes read as Latin-1, the characters that are well-formed UTF-8 beyond ASCII, and the bytes that are not. */
function countUtf8(bytes: string): { valid: number; stray: number } {
  const all =
    bytes.match(/[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g) ?? [];
  const stray = all.filter((found) => found.length === 1).length;
  return { valid: all.length - stray, stray };
}

/** Other code pages show as bytes that Windows-1252 lacks, as signs inside words, or as words with no ASCII letter. */
function looksWestern(bytes: string): boolean {
  if (/[\x81\x8d\x8f\x90\x9d]|[a-z][\x82-\x84\x86-\x89\x8e\xa1-\xa6\xb1\xb3\xb9\xbc-\xbf][a-z]/.test(bytes))
    return false;
  const letters = bytes.match(/[\xa1-\xff]+/g) ?? [];
  return letters.filter((run) => run.length > 2).length * 5 <= letters.length;
}

/** UTF-16 with no mark has a zero in every other byte of its ASCII. */
function unmarkedUtf16(head: Buffer): string | undefined {
  const zeros = [0, 0];
  for (let index = 0; index < head.length; index++) if (!head[index]) zeros[index & 1]++;
  const least = Math.max(2, head.length / 16);
  if (zeros[1] > least && zeros[1] > 8 * zeros[0]) return 'utf-16le';
  return zeros[0] > least && zeros[0] > 8 * zeros[1] ? 'utf-16be' : undefined;
}

export interface Encoding {
  name: string;
  /** Nothing said so, and the head is ASCII, which most encodings share. */
  unsure?: boolean;
  guessed?: boolean;
}

/** A byte-order mark decides, then the user's option, then the look of the head. */
export async function detectEncoding(path: string, head: Buffer, stated: string | undefined): Promise<Encoding> {
  const marked = MARKS.find(([mark]) => head.toString('hex', 0, 4).startsWith(mark));
  if (marked) return { name: marked[1] };
  if (stated && /^utf[-_]?8(-sig)?$/i.test(stated)) return { name: UTF8 };
  if (stated) {
    if ((await iconv()).encodingExists(stated) as boolean) return { name: stated };
    const message = `input.encoding "${stated}" is not known. Examples are utf-8, utf-16le, windows-1250 and shift_jis.`;
    throw new SpecError('unknown_encoding', message, { at: ['input', 'encoding'] });
  }
  const start = head.subarray(0, 4096);
  const wide = unmarkedUtf16(start);
  if (wide) return { name: wide };
  if (isAscii(head)) return { name: UTF8, unsure: true };
  if (isUtf8(head)) return { name: UTF8 };
  if (start.filter((byte) => byte < 9).length > 4 + start.length / 64) throw corruptFile(path, 'it does not hold text');
  // The head may end inside a character.
  const bytes = head.toString('latin1').replace(/[\xc2-\xf4][\x80-\xbf]{0,2}$/, '');
  const { valid, stray } = countUtf8(bytes);
  if (valid && valid * 2 >= stray) return { name: UTF8 };
  // A few odd bytes say too little; their lines are judged one by one.
  if (stray <= 2) return { name: UTF8, unsure: true };
  if (looksWestern(bytes)) return { name: WESTERN, guessed: true };
  const mend = 'Set input.encoding, for example to windows-1250, windows-1251, macintosh, shift_jis or gbk.';
  throw new SchemaError('ambiguous_encoding', `${path} is not UTF-8, and does not say what it is. ${mend}`);
}

export async function* transcode(source: Chunks, encoding: string): Chunks {
  const decoder = (await iconv()).getDecoder(encoding as never);
  let held = '';
  for await (const chunk of source) {
    const text = held + decoder.write(chunk);
    // Half of a surrogate pair waits for the other.
    held = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
    yield Buffer.from(held ? text.slice(0, -1) : text);
  }
  yield Buffer.from(held + (decoder.end() ?? ''));
}

/** For a file that began as ASCII: turns the lines that are plainly Windows-1252 into UTF-8, and leaves the others. */
export async function mendLines(block: Buffer): Promise<Buffer> {
  const { decode } = await iconv();
  const lines: Buffer[] = [];
  for (let start = 0, end = 0; start < block.length; start = end) {
    end = block.indexOf(10, start) + 1 || block.length;
    const line = block.subarray(start, end);
    const bytes = isUtf8(line) ? '' : line.toString('latin1');
    const western = bytes && !countUtf8(bytes).valid && looksWestern(bytes) && !/[\xfe\xff]/.test(bytes);
    lines.push(western ? Buffer.from(decode(line, WESTERN)) : line);
  }
  return Buffer.concat(lines);
}
