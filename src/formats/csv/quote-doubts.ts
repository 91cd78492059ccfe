import type { FileOptions } from '../scan/reader';
import type { Dialect, RecordReader } from './record-reader';

// What a file's quoted cells have shown, as bits.
/** The first and the last line of a row of several each have as many separators as a row. */
const SWALLOWED = 1;
const PAIRED_BACKSLASHES = 2;
/** A lone backslash or a doubled quote, which Spark does not write. */
const UNLIKE_SPARK = 4;
/** A cell seems to end at a `\"`, and yet goes on. */
const ESCAPED_QUOTE = 8;

/** The signs in the record from `start` to `end`, which `reader` has just read. */
export function quoteSigns(reader: RecordReader, start: number, end: number, dialect: Dialect, width: number): number {
  const { bytes } = reader;
  let signs = 0;
  // With commas, writers quote as they should, and a cell may well hold a table.
  if (reader.lineBreaks && dialect.separator !== 44 && width > 1) {
    const lines = bytes.toString('latin1', start, end - 1).split('\n');
    const isRow = (line: string) => line.split(String.fromCharCode(dialect.separator)).length === width;
    if (isRow(lines[0]) && isRow(lines[lines.length - 1])) signs |= SWALLOWED;
  }
  for (let cell = 0; cell < reader.count && !dialect.backslash; cell++) {
    if (!reader.quoted[cell] && bytes[reader.starts[cell]] !== dialect.quote) continue;
    const text = bytes.toString('latin1', reader.starts[cell], reader.ends[cell]);
    if (!reader.quoted[cell]) signs |= text.includes('\\"') ? ESCAPED_QUOTE : 0;
    else if (/\\|""/.test(text.replaceAll('\\\\', ''))) signs |= UNLIKE_SPARK;
    else if (text.includes('\\')) signs |= PAIRED_BACKSLASHES;
  }
  return signs;
}

export function quoteDoubts(path: string, signs: number, options: FileOptions): string[] {
  const warnings = [];
  if (signs & SWALLOWED && !options.quote) {
    const fix = 'If its cells are never quoted, set input.quote to none.';
    warnings.push(`A quoted cell of ${path} holds what look like whole rows, and is read as one cell. ${fix}`);
  }
  const mayBeSparks = signs & ESCAPED_QUOTE || (signs & (PAIRED_BACKSLASHES | UNLIKE_SPARK)) === PAIRED_BACKSLASHES;
  if (mayBeSparks && !options.escape) {
    const fix = 'If Spark wrote the file, set input.escape to backslash; if not, to double.';
    warnings.push(`Quoted cells of ${path} have backslashes that may be escapes, and are read as they stand. ${fix}`);
  }
  return warnings;
}
