import { SchemaError } from '../../errors';
import { peek } from '../codecs/unpacked-bytes';
import type { FileOptions } from '../scan/reader';
import { countLines } from '../scan/text/cut-blocks';
import { type DecodedText, markLength } from '../scan/text/decode-text';
import { asUtf8 } from '../scan/text/scan-block';
import type { Layout, OpenText } from '../scan/text/text-format';
import { headerBelowComments } from './comment-lines';
import type { Header } from './find-header';
import { isNumberOrDate } from './note-cell';
import type { Dialect } from './record-reader';

export interface CsvLayout extends Layout {
  dialect: Dialect;
  /** The header's cells, which may be empty or repeated. */
  names: string[];
  /** As `input.skip_footer`. */
  footer?: number;
  /** The places of columns whose name and first rows suggest a spreadsheet's dates. */
  serials: number[];
}

/** For a header of very many columns, or first rows that are very long. */
const LONG_HEAD_BYTES = 16 << 20;
const DATE_NAME =
  /date|datum|fecha|(^|[^a-z])(day|time|timestamp|born|birthday|dob|due|when|created|updated|start|end|at|on)($|[^a-z])/;

function holdsSerials(name: string, cell: number, sample: string[][]): boolean {
  if (!DATE_NAME.test(name.replace(/([a-z])([A-Z])/g, '$1 $2').toLowerCase())) return false;
  const cells = sample.map((row) => row[cell]).filter(Boolean);
  return cells.length > 0 && cells.every((text) => /^[1-6]\d{4}([.,]\d+)?$/.test(text));
}

/** How many rows below the header hold words, and no values, in the columns where all later rows hold values. */
function labelRows({ names, sample }: Header): number {
  const isLabels = (count: number) => {
    const [top, rest] = [sample.slice(0, count), sample.slice(count, count + 20)];
    if (top.some((row) => row.length > names.length || row.some((text) => /^\d+$/.test(text) || isNumberOrDate(text))))
      return false;
    const isTyped = (cell: number) =>
      rest.some((row) => row[cell]) && rest.every((row) => !row[cell] || isNumberOrDate(row[cell]));
    return top.every((row) => row.some((text, cell) => text && isTyped(cell)));
  };
  return [1, 2].find(isLabels) ?? 0;
}

function headerDoubts(path: string, header: Header & { guessed?: number }, options: FileOptions): string[] {
  const { names, titleRows, guessed, body } = header;
  const warnings = [];
  if (guessed) {
    const fix = 'Set input.comment to "#" to leave out all such lines, or input.skip_rows to 0 to read them.';
    warnings.push(`The lines with # at the start of ${path} are taken for comments. ${fix}`);
  }
  if (titleRows) {
    const taken = `The header of ${path} was found in row ${body.rows}, and what is above it is left out`;
    warnings.push(`${taken}. If that is wrong, set input.skip_rows.`);
  }
  if (options.header === undefined && names.length && names.filter(isNumberOrDate).length * 2 >= names.length) {
    warnings.push(`The header of ${path} looks like a row of values. If it is one, set input.header to false.`);
  }
  const labels = options.header === false || options.header_rows || options.join_headers ? 0 : labelRows(header);
  if (labels) {
    const fix = `To leave that out, set input.header_rows to ${labels + 1}; to keep it, to 1.`;
    warnings.push(`What follows the header of ${path} looks like units or labels, and is read as data. ${fix}`);
  }
  return warnings;
}

export async function openCsv(
  path: string,
  decoded: DecodedText,
  unit: Layout['unit'],
  options: FileOptions,
): Promise<OpenText<CsvLayout>> {
  const { direct, encoding } = decoded;
  const needed = 2 + (options.skip_rows ?? 0) + (options.header_rows ?? 1);
  const endsInComment = decoded.head[decoded.head.lastIndexOf(10) + 1] === (options.comment ?? '#').charCodeAt(0);
  const isShort = !decoded.complete && (countLines(decoded.head) < needed || endsInComment);
  const { head, complete, chunks, close } = isShort ? await peek(decoded.chunks, LONG_HEAD_BYTES) : decoded;
  const lines = complete ? Buffer.concat([head, Buffer.from('\n')]) : head.subarray(0, head.lastIndexOf(10) + 1);
  try {
    const header = headerBelowComments(path, lines, markLength(head), options);
    const { dialect, names, body, sample } = header;
    if (!names.length && !complete) {
      const message = `No header was found at the start of ${path}. Check input.skip_rows and input.quote.`;
      throw new SchemaError('no_header', message);
    }
    const serials = names.flatMap((name, cell) => (holdsSerials(name, cell, sample) ? [cell] : []));
    const layout = { unit, encoding, dialect, names, serials, footer: options.skip_footer };
    if (names.some((name) => name.includes('\ufffd'))) {
      layout.names = headerBelowComments(path, await asUtf8(lines, layout), markLength(head), options).names;
    }
    const line = 1 + (unit === 'row' ? body.rows : body.lines);
    return { layout, chunks, direct, warnings: headerDoubts(path, header, options), start: body.offset, line };
  } catch (error) {
    await close();
    throw error;
  }
}
