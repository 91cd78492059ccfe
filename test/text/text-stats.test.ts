import fc from 'fast-check';
import { textStats } from '../../src/steps/text/text-stats';
import { textsOf } from '../../src/text/batch/batch';
import { isWhiteSpace } from '../../src/text/batch/code-points';
import { LazyTexts } from '../../src/text/batch/lazy-texts';
import { spacedTexts } from '../support/spaced-texts';

const kernel = textStats.open(textStats.options.parse({}), {});

function measure(texts) {
  const columns = kernel([texts]);
  return Array.from({ length: texts.count }, (_, row) => columns.map((column) => column.values[row]));
}

function plain(text) {
  const length = [...(text ?? '')].length;
  const words = text?.match(/\P{White_Space}+/gu)?.length ?? 0;
  return [length, words, length ? words / length : 0, Number(words === 0)];
}

test('null counts as empty, and lengths are in code points', () => {
  expect(measure(textsOf([null, '  ', 'ok 😀']))).toEqual([
    [0, 0, 0, 1],
    [2, 0, 0, 1],
    [4, 2, 0.5, 0],
  ]);
});

test('exactly White_Space parts words', () => {
  const chars = Array.from({ length: 0x3100 }, (_, code) => String.fromCodePoint(code));
  const rows = chars.map((char) => `a${char}b`);
  expect(measure(textsOf(rows))).toEqual(rows.map(plain));
  expect(chars.filter((_, code) => isWhiteSpace(code))).toEqual(chars.filter((char) => /\p{White_Space}/u.test(char)));
});

test('equals the plain version', () => {
  const unit = fc.constantFrom(...'a \n\u00a0\u0085\u2003\u3000\u200bé’中😀', 'several plain words');
  const rows = fc.array(fc.option(fc.string({ unit, maxLength: 90, size: 'max' })));
  fc.assert(
    fc.property(rows, fc.constantFrom(textsOf, spacedTexts), (strings, layout) => {
      expect(measure(layout(strings))).toEqual(strings.map(plain));
    }),
    { numRuns: 500 },
  );
});

test('text that has yet to be lower-cased is measured as its lower case', () => {
  const chars = Array.from({ length: 0x1f000 }, (_, code) => (code >> 11 === 27 ? '' : String.fromCodePoint(code)));
  const rows = chars.map((char, code) => `${'A'.repeat(code % 70)}${char}${char} B`);
  const cased = textsOf(rows);
  const measured = measure(new LazyTexts(cased, { cased }, () => textsOf([])));
  expect(rows.filter((row, index) => String(measured[index]) !== String(plain(row.toLowerCase())))).toEqual([]);
});

test('`as` renames some of the columns', () => {
  const { writes } = textStats.columns(textStats.options.parse({ as: { word_count: 'n' } }));
  expect(writes.map(({ name }) => name)).toEqual(['text_length', 'n', 'keyword_density', 'empty_text_flag']);
});
