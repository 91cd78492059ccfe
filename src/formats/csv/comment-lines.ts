import type { FileOptions } from '../scan/reader';
import { findHeader, type Header } from './find-header';
import { isNumberOrDate } from './note-cell';

/** The names in a line such as `#Fields: date time`, as web servers write it. */
export function fieldNames(line: string): string[] | undefined {
  const list = /^# ?fields[:\t]\s*(\S.*)/i.exec(line)?.[1].trim();
  return list?.split(list.includes('\t') ? '\t' : list.includes(',') ? ',' : / +/).map((name) => name.trim());
}

function leadingLines(head: Buffer, start: number, mark: string): { text: string; offset: number }[] {
  const lines = [];
  for (let offset = start, end = 0; offset < head.length; offset = end) {
    end = head.indexOf(10, offset) + 1;
    const text = head.toString('utf8', offset, end).trimEnd();
    lines.push({ text, offset });
    if (text && !text.startsWith(mark)) return lines;
  }
  return [...lines, { text: '', offset: head.length }];
}

/** As `findHeader`, for a file that may start with comments. `guessed` counts those that no option announced. */
export function headerBelowComments(
  path: string,
  head: Buffer,
  start: number,
  options: FileOptions,
): Header & { guessed?: number } {
  const from = (lines: number, offset: number, given = options) => findHeader(path, head, { offset, lines }, given);
  const comment = options.comment ?? '#';
  const lines = options.skip_rows === undefined ? leadingLines(head, start, comment) : [];
  const [above, first] = [lines.slice(0, -1), lines[lines.length - 1]];
  if (!above.some(({ text }) => text)) return from(0, start);

  const names = above.map(({ text }) => fieldNames(text)).findLast(Boolean);
  if (names) {
    const fitting = ['\t', ',', ';', '|'].find((mark) => first.text.split(mark).length === names.length);
    const separator = options.separator ?? fitting ?? ['\t', ' ', ','].find((mark) => first.text.includes(mark));
    const header = from(above.length, first.offset, { ...options, comment, separator, header: false });
    // Some files name their columns twice.
    const isRepeated = header.sample.length > 0 && first.text === names.join(separator);
    const found = isRepeated ? from(above.length, first.offset, { ...options, comment, separator }) : header;
    return { ...found, names, guessed: options.comment ? 0 : above.length };
  }
  if (options.comment) return from(0, start);

  // A header or a row may start with # too, as in `#,name` or `#fff,white`.
  const below = from(above.length, first.offset);
  const separator = String.fromCharCode(below.dialect.separator);
  const lacksNames = options.header !== false && below.names.some(isNumberOrDate);
  const isRow = ({ text }: { text: string }) =>
    text !== '' &&
    text.split(separator).length === below.names.length &&
    (!/^#+ /.test(text) || (lacksNames && text === above[above.length - 1].text));
  const row = below.names.length ? above.findIndex(isRow) : above.findLastIndex(({ text }) => text);
  const found = row < 0 ? below : from(row, above[row].offset);
  return { ...found, guessed: above.slice(0, row < 0 ? undefined : row).filter(({ text }) => text).length };
}
