import { isUtf8 } from 'node:buffer';
import { sliceBytes } from '../codecs/stored-bytes';
import { MOST_ROW_BYTES } from '../scan/text/cut-blocks';
import { decodeText, markLength } from '../scan/text/decode-text';
import type { Rewriter } from '../scan/text/rewriter';
import { type BlockScan, type Layout, POSITION, type TextFormat } from '../scan/text/text-format';
import { documentLines } from './document-lines';
import { JsonScanner, type JsonTask } from './json-scanner';
import { mergeShapes, type Shape } from './shape';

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
  if (output.origin !== undefined) {
    const isEmpty = scanner.bytes[scanner.space(++at)] === 125;
    output.add(`{"${POSITION}":${output.origin + line}${isEmpty ? '' : ','}`);
  }
  for (const edit of scanner.edits) {
    output.keep(at, edit.start);
    output.add(edit.text);
    at = edit.end;
  }
  output.keep(at, end + 1);
}

/** Its facts are the shape of a row. */
export const format: TextFormat<Layout, JsonTask, Shape> = {
  module: 'json/json-format',

  async open(path, options) {
    const { head, chunks, direct, encoding } = await decodeText(path, options);
    const start = markLength(head);
    if (!isDocument(path, head.toString('latin1', start))) {
      return { layout: { unit: 'line', encoding }, chunks, direct, start, line: 1 };
    }
    const lines = documentLines(sliceBytes(chunks, start), path);
    return { layout: { unit: 'row', encoding }, chunks: lines, direct: false, start: 0, line: 1 };
  },

  scan(block, _layout, task, limit, output) {
    const scanner = new JsonScanner(block, task);
    const scan: BlockScan<Shape> = { facts: scanner.root, rows: 0, lines: 0, rejected: [], clean: true, longest: 0 };
    const wellEncoded = isUtf8(block);
    for (let from = 0, end = 0; from < block.length && scan.rows < limit; from = end + 1, scan.lines++) {
      end = block.indexOf(10, from);
      // Files that were joined have marks in their middle.
      const mark = markLength(block, from);
      const start = scanner.space(from + mark);
      if (mark) scan.clean = false;
      // Ctrl-Z once ended a file.
      if (block[start] === 26 && scanner.space(start + 1) === end) scan.clean = false;
      else if (start < end) {
        scan.rows++;
        let reason = '';
        if (end - from > MOST_ROW_BYTES) reason = 'too_large';
        else if (!wellEncoded && !isUtf8(block.subarray(start, end))) reason = 'invalid_encoding';
        else if (!scanner.row(start, end)) reason = scanner.reason;
        if (reason || scanner.edits.length) scan.clean = false;
        if (reason) scan.rejected.push({ line: scan.lines, reason });
        else {
          scan.longest = Math.max(scan.longest, end - from);
          if (output) writeRow(scanner, start, end, scan.lines, output);
        }
      }
    }
    return scan;
  },

  merge: (into, other) => mergeShapes(into, other, Number.POSITIVE_INFINITY),
};
