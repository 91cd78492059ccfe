import fc from 'fast-check';
import { stringsOf, textsOf } from '../../src/text/batch/batch';
import { bandsFor, MinHasher } from '../../src/text/terms/min-hash';

const { imul } = Math;
const MULTIPLIER = 0x9e3779b1;

function mix(hash) {
  hash = imul(hash ^ (hash >>> 16), 0x21f0aaad);
  hash = imul(hash ^ (hash >>> 15), 0x735a2d97);
  return hash ^ (hash >>> 15);
}

const fold = (numbers) => numbers.reduce((sum, number) => (imul(sum, MULTIPLIER) + number) | 0);

function plainMinima(words) {
  const hashes = words.map((word) =>
    mix(Buffer.from(word).reduce((hash, byte) => imul(hash ^ byte, 0x01000193), 0x811c9dc5)),
  );
  const shingles = hashes.slice(0, Math.max(1, words.length - 4)).map((_, at) => fold(hashes.slice(at, at + 5)));
  const minima = Array(256).fill(Infinity);
  for (let round = 0; round < 512; round++) {
    for (const hash of shingles.map((shingle) => mix(shingle ^ imul(round + 1, MULTIPLIER)))) {
      const place = round < 256 ? hash & 255 : round - 256;
      minima[place] = Math.min(minima[place], (round << 22) | (hash >>> 10));
    }
  }
  return minima;
}

function plainSignature(words, { count, width }) {
  const minima = plainMinima(words);
  const codes = minima.map((minimum) => 1 + Math.floor(((mix(minimum) >>> 8) * 127) / 2 ** 24));
  for (let band = 0; band < count; band++) {
    const chain = [band];
    for (const minimum of minima.slice(band * width, (band + 1) * width)) chain.push(mix(chain.at(-1) ^ minimum));
    const [one, two] = [chain.at(-1), fold([~band, ...chain.slice(1)])];
    codes.push(32, ...[0, 6, 12].flatMap((shift) => [48 + ((one >>> shift) & 63), 48 + ((two >>> (shift + 14)) & 63)]));
  }
  return String.fromCharCode(...codes);
}

test('signatures are those of the plain rule', () => {
  const words = fc.array(fc.string({ unit: 'grapheme', minLength: 1, maxLength: 4 }), { maxLength: 60, size: 'max' });
  const property = fc.property(fc.array(words, { maxLength: 4 }), fc.constantFrom(0.5, 0.8, 1), (rows, threshold) => {
    const offsets = Int32Array.from([[], ...rows], (_, row) => rows.slice(0, row).flat().length);
    const tokens = { ...textsOf(rows.flat()), kind: 'tokens', count: rows.length, offsets };
    const bands = bandsFor(threshold);
    expect(stringsOf(new MinHasher(bands).sign(tokens))).toEqual(
      rows.map((row) => (row.length > 0 ? plainSignature(row, bands) : null)),
    );
  });
  fc.assert(property, { numRuns: 40 });
});
