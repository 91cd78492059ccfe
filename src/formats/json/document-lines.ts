import type { Chunks } from '../codecs/chunks';
import { corruptFile } from '../corrupt-file';

/**
 * Turns JSON that is not a row a line into JSON that is: the elements of arrays, or objects that are printed over many
 * lines. Only brackets and strings are followed here; the rows are checked later.
 */
export async function* documentLines(source: Chunks, path: string): Chunks {
  let [depth, rowDepth] = [0, 0];
  let [inString, escaped, inRow, spaced] = [false, false, false, false];
  function reshape(chunk: Buffer): Buffer {
    const output = Buffer.allocUnsafe(2 * chunk.length);
    let length = 0;
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at];
      const isSpace = byte === 32 || byte === 10 || byte === 13 || byte === 9;
      if (inString) {
        if (byte === 10) throw corruptFile(path, 'a JSON string in it is not closed');
        inString = escaped || byte !== 34;
        escaped = !escaped && byte === 92;
        output[length++] = byte;
      } else if (isSpace) {
        if (inRow && !spaced) output[length++] = 32;
      } else if (depth === 0) {
        if (byte !== 91 && byte !== 123) throw corruptFile(path, 'it has text outside its JSON');
        [depth, rowDepth, inRow] = byte === 91 ? [1, 1, false] : [1, 0, true];
        if (inRow) output[length++] = byte;
      } else if (depth === rowDepth && (byte === 44 || byte === 93)) {
        if (inRow) output[length++] = 10;
        if (byte === 93) depth = 0;
        inRow = false;
      } else {
        output[length++] = byte;
        inString = byte === 34;
        if (byte === 123 || byte === 91) depth++;
        else if (byte === 125 || byte === 93) depth--;
        if (depth < rowDepth) throw corruptFile(path, 'its JSON brackets do not match');
        inRow = depth > 0;
        if (!inRow) output[length++] = 10;
      }
      spaced = isSpace;
    }
    return output.subarray(0, length);
  }
  for await (const chunk of source) yield reshape(chunk);
  if (depth) throw corruptFile(path, 'its JSON is not closed');
}
