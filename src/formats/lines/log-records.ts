import { LinearRegex } from '../../text/regex/linear-regex';
import { regexProgram } from '../../text/regex/regex-program';
import { type Blocks, countLines, MOST_ROW_BYTES } from '../scan/text/cut-blocks';

/** How a log's records start: the place of a usual form, or a user's pattern. */
export type RecordStart = number | string;

const MONTH = '(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)';
const STAMP = `\\d{4}[-/.]\\d\\d?[-/.]\\d\\d?|\\d\\d?[-/.](\\d\\d?|${MONTH})[-/.]\\d\\d|([A-Z][a-z]{2},? )?(${MONTH} +\\d|\\d\\d? ${MONTH})|\\d\\d?:\\d\\d:\\d\\d|\\d{6,8}[ T-]\\d\\d:?\\d\\d`;
const STARTS = [
  new RegExp(`^(<\\d+>\\d? ?)?[[(]?(${STAMP})`),
  /^\[?(TRACE|DEBUG|INFO|NOTICE|WARN|WARNING|ERROR|SEVERE|CRITICAL|FATAL|trce|dbug|info|warn|fail|crit)\b/,
  /^[DIWEF](\d{4} \d\d:|, \[\d)/,
  /^\[? *\d{10}|^\[ *\d+\.\d+\]/,
  /^(time|ts|level|timestamp)=|^\{"/,
  // After a host or a thread, as in an access log.
  new RegExp(`^\\S.{0,80}?[ [](${STAMP})`),
  // With nothing to go by: all but what is indented, or is plainly part of a stack trace.
  /^(?!Caused by:|Traceback |During handling |The above exception |[\w.$]*(Exception|Error)\b)\S/,
];
export const LAST_RESORT = STARTS.length - 1;
const OPENING_BYTES = 160;

/** The form of the first line, else the one that most lines of a file's head have. */
export function findStart(head: string): number {
  const lines = head.split('\n', 2000).map((line) => line.slice(0, OPENING_BYTES));
  const forms = STARTS.slice(0, LAST_RESORT);
  const first = forms.slice(0, -1).findIndex((form) => form.test(lines[0]));
  if (first >= 0) return first;
  const counts = forms.map((form) => lines.filter((line) => form.test(line)).length);
  const most = Math.max(...counts);
  // The last form takes in much of the first.
  return most ? counts.findIndex((count) => 2 * count > most) : LAST_RESORT;
}

/** Tells whether the line from `start` up to `end` starts a record. */
export type StartTest = (bytes: Buffer, start: number, end: number) => boolean;

export function startTest(form: RecordStart): StartTest {
  if (typeof form === 'number') {
    return (bytes, start, end) =>
      STARTS[form].test(bytes.toString('latin1', start, Math.min(end, start + OPENING_BYTES)));
  }
  const regex = new LinearRegex(regexProgram(form, ['input', 'multiline']));
  const [starts, ends] = [new Int32Array(1), new Int32Array(1)];
  return (bytes, start, end) => {
    let matches = false;
    ends[0] = end - start - Number(bytes[end - 1] === 13 && end > start);
    regex.eachMatch(
      { kind: 'text', count: 1, valid: null, bytes: bytes.subarray(start, end), starts, ends },
      (_row, at) => {
        matches ||= at === 0;
      },
    );
    return matches;
  };
}

/** The offset of the first line from `from` on that starts a record, or the block's length. */
export function nextRecord(block: Buffer, from: number, isStart: StartTest): number {
  let at = from;
  for (let end = 0; at < block.length; at = end + 1) {
    end = block.indexOf(10, at);
    if (isStart(block, at, end)) break;
  }
  return at;
}

/** Moves the lines at the start of each block to the record that they continue. */
export async function* wholeRecords(source: Blocks, isStart: StartTest): Blocks {
  let parts: Buffer[] = [];
  let [length, continued] = [0, 0];
  for await (const block of source) {
    const { bytes } = block;
    const start = length ? nextRecord(bytes, 0, isStart) : 0;
    const rest = bytes.subarray(0, start);
    // Of a record that is too large, only the count of lines is kept.
    parts.push(continued > MOST_ROW_BYTES + 2 ? Buffer.alloc(countLines(rest), 10) : rest);
    if (start === bytes.length) {
      [length, continued] = [length + block.length, continued + start];
      continue;
    }
    if (length) yield { bytes: Buffer.concat(parts), length: length + start };
    [parts, length, continued] = [[bytes.subarray(start)], block.length - start, 0];
  }
  if (length) yield { bytes: Buffer.concat(parts), length };
}
