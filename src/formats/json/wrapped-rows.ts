import { SchemaError } from '../../errors';
import type { Chunks } from '../codecs/chunks';
import { corruptFile } from '../corrupt-file';

const LONGEST_KEY = 1024;
const MOST_DEPTH = 1000;

function keyOf(bytes: number[]): string {
  try {
    return JSON.parse(`"${Buffer.from(bytes)}"`);
  } catch {
    return '';
  }
}

/** Of JSON objects that wrap their rows, gives only the lists under the keys `records`, such as `data.items`. */
export async function* wrappedLists(source: Chunks, path: string, records: string): Chunks {
  /** For each open bracket outside a wanted list: an object's present key, or null for an array. */
  const keys: (string | null)[] = [];
  let text: number[] = [];
  let [inString, escaped, wanted, found, filled] = [false, false, false, false, false];
  /** Brackets open inside a wanted list. */
  let depth = 0;
  const noList = (problem: string) =>
    new SchemaError('no_records', `input.records is "${records}", but ${path} ${problem}.`, {
      at: ['input', 'records'],
    });

  function outside(byte: number): void {
    filled = true;
    if (wanted) {
      [wanted, found] = [false, true];
      if (byte === 91) depth = 1;
      else if (byte !== 110) throw noList('has something other than a list there');
    } else if (byte === 123 || byte === 91) {
      if (keys.push(byte === 123 ? '' : null) > MOST_DEPTH) throw corruptFile(path, 'its JSON is nested too deeply');
    } else if (!keys.length) throw corruptFile(path, 'it has text outside its JSON');
    else if (byte === 125 || byte === 93) keys.pop();
    else if (byte === 34) [inString, text] = [true, []];
    else if (byte === 58) {
      keys[keys.length - 1] = keyOf(text);
      wanted = keys.filter((key) => key !== null).join('.') === records;
    }
  }

  for await (const chunk of source) {
    let from = depth ? 0 : -1;
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at];
      if (inString) {
        inString = escaped || byte !== 34;
        escaped = !escaped && byte === 92;
        if (inString && !depth && text.length < LONGEST_KEY) text.push(byte);
      } else if (!depth) {
        if (byte > 32) outside(byte);
        if (depth) from = at;
      } else if (byte === 34) inString = true;
      else if (byte === 123 || byte === 91) depth++;
      else if ((byte === 125 || byte === 93) && !--depth) yield chunk.subarray(from, at + 1);
    }
    if (depth) yield chunk.subarray(from);
  }
  if (keys.length) throw corruptFile(path, 'its JSON is not closed');
  if (filled && !found) throw noList('has no such key');
}
