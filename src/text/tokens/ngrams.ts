import { reserve, type Tokens } from '../batch/batch';

/** Each run of `n` tokens, joined by spaces. A row is joined once, and its n-grams are overlapping spans of that. */
export function ngramMaker(n: number): (tokens: Tokens) => Tokens {
  let [joined, gramStarts, gramEnds] = [new Uint8Array(0), new Int32Array(0), new Int32Array(0)];
  return ({ count, offsets: rows, bytes, starts, ends }) => {
    let size = 0;
    for (let token = rows[0]; token < rows[count]; token++) size += ends[token] - starts[token] + 1;
    joined = reserve(joined, size);
    gramStarts = reserve(gramStarts, rows[count]);
    gramEnds = reserve(gramEnds, rows[count]);
    const offsets = new Int32Array(count + 1);
    let [length, started, ended] = [0, 0, 0];
    for (let row = 0; row < count; row++) {
      const [first, last] = [rows[row], rows[row + 1]];
      for (let token = first; token < last && last - first >= n; token++) {
        if (token + n <= last) gramStarts[started++] = length;
        for (let at = starts[token]; at < ends[token]; at++) joined[length++] = bytes[at];
        if (token - first >= n - 1) gramEnds[ended++] = length;
        joined[length++] = 0x20;
      }
      offsets[row + 1] = ended;
    }
    const grams = { bytes: joined.subarray(0, length), starts: gramStarts, ends: gramEnds };
    return { kind: 'tokens', count, valid: null, offsets, ...grams };
  };
}
