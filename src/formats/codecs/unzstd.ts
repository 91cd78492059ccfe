import { Decompress } from 'fzstd';
import xxhash from 'xxhash-wasm';
import type { Chunks } from './chunks';

const FRAME = 0xfd2fb528;
const SKIPPABLE = 0x184d2a5;
const RUN_BLOCK = 1;

let hashing: ReturnType<typeof xxhash> | undefined;

/** Hands out a stream's bytes by the count. */
function byteTaker(source: Chunks) {
  let held: Buffer = Buffer.alloc(0);
  async function has(count: number): Promise<boolean> {
    while (held.length < count) {
      const { value, done } = await source.next();
      if (done) return false;
      held = Buffer.concat([held, value]);
    }
    return true;
  }
  async function take(count: number): Promise<Buffer> {
    if (!(await has(count))) throw new RangeError('The frame is cut off.');
    const taken = Buffer.from(held.subarray(0, count));
    held = held.subarray(count);
    return taken;
  }
  return { has, take };
}

/** Throws if a frame is damaged or cut off. The frames are followed here because the decoder skips their checksums. */
export async function* unzstd(source: Chunks): Chunks {
  hashing ??= xxhash();
  const { has, take } = byteTaker(source);
  try {
    while (await has(1)) {
      const magic = await take(4);
      if (magic.readUInt32LE() >>> 4 === SKIPPABLE) {
        await take((await take(4)).readUInt32LE());
        continue;
      }
      if (magic.readUInt32LE() !== FRAME) throw new RangeError('No frame starts here.');
      const [flags] = await take(1);
      const oneSegment = (flags >> 5) & 1;
      const rest = await take(1 - oneSegment + [0, 1, 2, 4][flags & 3] + [oneSegment, 2, 4, 8][flags >> 6]);
      const hash = flags & 4 ? (await hashing).create64() : undefined;
      const ready: Buffer[] = [];
      const decoder = new Decompress((block) => ready.push(Buffer.from(block)));
      decoder.push(new Uint8Array([...magic, flags, ...rest]));
      for (let last = false; !last; ) {
        const header = await take(3);
        const bits = header.readUIntLE(0, 3);
        last = (bits & 1) === 1;
        const body = await take(((bits >> 1) & 3) === RUN_BLOCK ? 1 : bits >> 3);
        const checksum = await take(last && hash ? 4 : 0);
        decoder.push(new Uint8Array(Buffer.concat([header, body, checksum])), last);
        for (const block of ready) hash?.update(block);
        if (last && hash && BigInt.asUintN(32, hash.digest()) !== BigInt(checksum.readUInt32LE())) {
          throw new RangeError('The checksum does not match.');
        }
        yield* ready.splice(0);
      }
    }
  } finally {
    await source.return(undefined);
  }
}
