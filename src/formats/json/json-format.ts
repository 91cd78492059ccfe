import { isUtf8 } from 'node:buffer';
import { sliceBytes } from '../codecs/stored-bytes';
import { MOST_ROW_BYTES } from '../scan/text/cut-blocks';
import { decodeData, markLength } from '../scan/text/decode-text';
import type { Rewriter } from '../scan/text/rewriter';
import { type BlockScan, type Layout, POSITION, type TextFormat } from '../scan/text/text-format';
import { documentLines } from './document-lines';
import { JsonScanner, type JsonTask } from './json-scanner';
import { mergeShapes, type Shape } from './shape';
import { scanPlain, splitValues } from './split-values';
import { wrappedLists } from './wrapped-rows';

/** Whether the text is an array or an object over many lines, and not JSON Lines whose first line is odd. */
function isDocument(path: string, head: string): boolean {
  if (/\.(jsonl|ndjson)(\.\w+)?$/i.test(path) && !/^\s*(\[\s*[{\]]|\{\s*\n)/.test(head)) return false;
  const [first, second = ''] = head
    .trimStart()
    .split('\n', 2)
    .map((line) => line.trim());
  if (first.startsWith('[')) return !(first.endsWith(']') && second.startsWith('{'));
  const isRow = (line: string) => line.startsWith('{') && line.endsWith('}');
  return first.startsWith('{') && !isRow(first) && /^["{}]/.test(second) && !isRow(second);
}

function writeRow(scanner: JsonScanner, start: number, end: number, line: number, output: Rewriter): void {
  let at = start;
  output.lines.push(line);
  if (output.origin !== undefined) {
    const isEmpty = scanner.bytes[scanner.space(++at)] === 125;
    output.add(`{"${POSITION}":${output.origin + line}${isEmpty ? '' : ','}`);
  }
  for (const edit of scanner.edits) {
    output.keep(at, edit.start);
    output.add(edit.text);
    at = edit.end;
  }
  const endsLine = scanner.bytes[end] === 10;
  output.keep(at, endsLine ? end + 1 : end);
  if (!endsLine) output.add('\n');
}

/** Where each object ends, with the spaces after it, of those that follow one another from `start`. */
function objectEnds(bytes: Buffer, start: number, end: number): number[] {
  const ends = [];
  for (let at = start, depth = 0; at < end && (depth > 0 || bytes[at] === 123); ) {
    const byte = bytes[at++];
    if (byte === 34) {
      while (at < end && bytes[at] !== 34) at += bytes[at] === 92 ? 2 : 1;
      at++;
    } else if (byte === 123) depth++;
    else if (byte === 125 && --depth === 0) {
      while (bytes[at] === 32 || bytes[at] === 9 || bytes[at] === 13) at++;
      ends.push(at);
    }
  }
  return ends;
}

function scanLines(block: Buffer, task: JsonTask, limit: number, output?: Rewriter): BlockScan<Shape> {
  const scanner = new JsonScanner(block, task);
  const scan: BlockScan<Shape> = { facts: scanner.root, rows: 0, lines: 0, rejected: [], clean: true, longest: 0 };
  const wellEncoded = isUtf8(block);
  function fault(start: number, end: number): string {
    if (end - start > MOST_ROW_BYTES) return 'too_large';
    if (!wellEncoded && !isUtf8(block.subarray(start, end))) return 'invalid_encoding';
    return scanner.row(start, end) ? '' : scanner.reason;
  }
  function take(start: number, end: number, reason: string): void {
    scan.rows++;
    if (reason || scanner.edits.length) scan.clean = false;
    if (reason) return void scan.rejected.push({ line: scan.lines, reason });
    scan.longest = Math.max(scan.longest, end - start);
    if (output) writeRow(scanner, start, end, scan.lines, output);
  }
  for (let from = 0, end = 0; from < block.length && scan.rows < limit; from = end + 1, scan.lines++) {
    end = block.indexOf(10, from);
    // Files that were joined have marks in their middle.
    const mark = markLength(block, from);
    let start = scanner.space(from + mark);
    // Ctrl-Z once ended a file.
    const isEnd = block[start] === 26 && scanner.space(start + 1) === end;
    if (mark || isEnd || start - from > 1024) scan.clean = false;
    if (isEnd || start === end) continue;
    const reason = fault(start, end);
    const ends = reason && reason !== 'too_large' ? objectEnds(block, start, end) : undefined;
    if (!ends?.length || ends[0] === end || block[ends[0]] !== 123) {
      take(start, end, reason);
      continue;
    }
    scan.clean = false;
    for (const next of ends.at(-1) === end ? ends : [...ends, end]) {
      if (scan.rows < limit) take(start, next, fault(start, next));
      start = next;
    }
  }
  return scan;
}

/** Its facts are the shape of a row. */
export const format: TextFormat<Layout, JsonTask, Shape> = {
  module: 'json/json-format',

  async open(path, options) {
    const { head, complete, chunks, direct, encoding } = await decodeData(path, options);
    const start = markLength(head);
    const { records } = options;
    // Objects with nothing between them may make one line of any length.
    const isRun = !head.includes(10) && objectEnds(head, start, head.length).length > 0 && !complete;
    if (!records && !isRun && !isDocument(path, head.toString('latin1', start))) {
      return { layout: { unit: 'line', encoding }, chunks, direct, start, line: 1 };
    }
    const text = sliceBytes(chunks, start);
    const lines = documentLines(records ? wrappedLists(text, path, records) : text, path);
    return { layout: { unit: 'row', encoding }, chunks: lines, direct: false, start: 0, line: 1 };
  },

  scan: (block, _layout, task, limit, output) => scanLines(block, task, limit, output),
  scanPlain: (block, _layout, task, output) => scanPlain(block, task, output),
  splitWritten(block, _layout, task, output) {
    if (!splitValues(block, task, output)) throw new RangeError('A row is not flat.');
  },

  merge: (into, other) => mergeShapes(into, other, Number.POSITIVE_INFINITY),
};
