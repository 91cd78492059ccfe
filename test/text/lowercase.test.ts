import fc from 'fast-check';
import { stringsOf, textsOf } from '../../src/text/batch/batch';
import { lowercaser } from '../../src/text/tokens/lowercase';
import { spacedTexts } from '../support/spaced-texts';

const lowercase = lowercaser();
const plain = (rows) => rows.map((text) => text?.toLowerCase() ?? null);

test('every code point is lower-cased as JavaScript does it', () => {
  const codes = Array.from({ length: 0x20000 }, (_, code) => code).filter((code) => code < 0xd800 || code > 0xdfff);
  const rows = codes.map((code) => String.fromCodePoint(code));
  expect(stringsOf(lowercase(textsOf(rows))).join('|')).toBe(plain(rows).join('|'));
});

test('rows equal toLowerCase, whatever lies between them, and the input is kept', () => {
  const unit = fc.constantFrom(...'AZaz@[`{ .ΣΟİẞȺÉЖ\u212a𐐀😀中', 'A Longer Run Of ASCII Text');
  const rows = fc.array(fc.option(fc.string({ unit, maxLength: 40, size: 'max' })));
  fc.assert(
    fc.property(rows, fc.constantFrom(textsOf, spacedTexts), (strings, layout) => {
      const texts = layout(strings);
      expect(stringsOf(lowercase(texts))).toEqual(plain(strings));
      expect(stringsOf(texts)).toEqual(strings);
    }),
    { numRuns: 500 },
  );
});

test('rows longer than a window', () => {
  const rows = ['É', 'AbÇ'.repeat(200_000), 'ΟΔΟΣ', 'İx'.repeat(100_000), 'Z'];
  expect(stringsOf(lowercase(spacedTexts(rows)))).toEqual(plain(rows));
});
