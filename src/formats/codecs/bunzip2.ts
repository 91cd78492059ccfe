import Bzip2 from '@foxglove/wasm-bz2';
import type { Chunks } from './chunks';

// The library decodes only whole streams. Blocks depend on no other, so each is given to it as a stream of its own.
// They start at any bit, with one of these marks of 48 bits, and a checksum of 32.
const [BLOCK, END] = [0x314159265359n, 0x177245385090n];
const MARK_BITS = 48;
/** A block holds 900 kB, in which 5 bytes may stand for 255. */
const MOST_BLOCK_BYTES = 46 << 20;
const MOST_PACKED_BYTES = 4 << 20;

let loading: Promise<Bzip2> | undefined;

/** Up to 48 bits, of which those past the end are 0. */
function bitsAt(bytes: Buffer, bit: number, count: number): bigint {
  const window = Buffer.alloc(8);
  bytes.copy(window, 0, bit >> 3);
  return BigInt.asUintN(count, window.readBigUInt64BE() >> BigInt(64 - count - (bit & 7)));
}

/** For each mark at each of a byte's bits, the five whole bytes that follow that byte. */
const PATTERNS = [BLOCK, END].flatMap((mark) =>
  Array.from({ length: 8 }, (_, shift) => {
    const window = Buffer.alloc(8);
    window.writeBigUInt64BE(mark << BigInt(16 - shift));
    return { mark, shift, bytes: window.subarray(1, 6) };
  }),
);

/** The places from `from` on where a whole mark and its checksum stand, in bits and in order. */
function findMarks(bytes: Buffer, from: number): number[] {
  const found: number[] = [];
  for (const { mark, shift, bytes: pattern } of PATTERNS) {
    for (let at = bytes.indexOf(pattern, 1 + (from >> 3)); at > 0; at = bytes.indexOf(pattern, at + 1)) {
      const bit = (at - 1) * 8 + shift;
      if (bit >= from && bit + 80 <= bytes.length * 8 && bitsAt(bytes, bit, MARK_BITS) === mark) found.push(bit);
    }
  }
  return found.sort((a, b) => a - b);
}

function asStream(bytes: Buffer, start: number, end: number): Buffer {
  const [length, first, shift] = [end - start, start >> 3, start & 7];
  const stream = Buffer.alloc(4 + Math.ceil((length + 80) / 8));
  stream.write('BZh9');
  for (let at = 0; at < length >> 3; at++) {
    stream[4 + at] = (bytes[first + at] << shift) | (bytes[first + at + 1] >> (8 - shift));
  }
  const odd = length & 7;
  const tail = (bitsAt(bytes, end - odd, odd) << 80n) | (END << 32n) | bitsAt(bytes, start + MARK_BITS, 32);
  const width = stream.length - 4 - (length >> 3);
  stream.write((tail << BigInt(width * 8 - odd - 80)).toString(16).padStart(2 * width, '0'), 4 + (length >> 3), 'hex');
  return stream;
}

/** Decodes any number of streams. */
export async function* bunzip2(source: Chunks): Chunks {
  loading ??= Bzip2.init();
  const library = await loading;
  let held: Buffer = Buffer.alloc(0);
  /** The bit of `held` at which the next stream or mark starts, and the one up to which marks have been tried. */
  let [start, tried] = [0, 0];
  let [inStream, checksum, misses] = [false, 0, 0];

  function* decodeHeld(): Generator<Buffer> {
    const marks = findMarks(held, Math.max(start, tried));
    for (;;) {
      if (start + (inStream ? 80 : 32) > held.length * 8) return;
      if (!inStream) {
        if (!/^BZh[1-9]$/.test(held.toString('latin1', start / 8, start / 8 + 4))) throw new RangeError('No stream.');
        [start, inStream, checksum] = [start + 32, true, 0];
        continue;
      }
      const [mark, stated] = [bitsAt(held, start, MARK_BITS), Number(bitsAt(held, start + MARK_BITS, 32))];
      if (mark !== BLOCK) {
        if (mark !== END || stated !== checksum) throw new RangeError('A block is missing.');
        [start, inStream] = [Math.ceil((start + 80) / 8) * 8, false];
        continue;
      }
      const end = marks.shift();
      if (end === undefined) return;
      tried = end + 1;
      if (end < start + 80) continue;
      let block: Uint8Array;
      try {
        block = library.decompress(asStream(held, start, end), MOST_BLOCK_BYTES);
      } catch (error) {
        // A block may hold what looks like a mark.
        if (misses++ > 1) throw error;
        continue;
      }
      [start, misses, checksum] = [end, 0, (((checksum << 1) | (checksum >>> 31)) ^ stated) >>> 0];
      yield Buffer.from(block.buffer, block.byteOffset, block.length);
    }
  }

  for await (const chunk of source) {
    held = Buffer.concat([held, chunk]);
    yield* decodeHeld();
    const done = start >> 3;
    [held, start, tried] = [held.subarray(done), start - 8 * done, Math.max(0, tried - 8 * done)];
    if (held.length > MOST_PACKED_BYTES) throw new RangeError('A block never ends.');
  }
  if (inStream || held.length) throw new RangeError('The stream is cut off.');
}
