import fc from 'fast-check';
import { DEFAULT_KINDS } from '../../src/pii/kinds';
import { layeredSearch } from '../../src/pii/layered-search';
import { Masks } from '../../src/pii/masks';
import { Spans } from '../../src/pii/spans';
import { textsOf } from '../../src/text/batch/batch';
import { spacedTexts } from '../support/spaced-texts';
import { jumbles, VALUES, WIDE } from './generators';
import { marked, marker, sanitizing, unmarked } from './support';

const numRuns = Number(process.env.RUNS ?? 300);
const mark = marker(DEFAULT_KINDS);
/** Matches are fitted to JSON, which spelling.test.ts covers. */
const mayHoldJson = (row) => /\{|^\s*[["]/.test(row);

test.each(DEFAULT_KINDS)('any %s is found in any surroundings', (kind) => {
  const before = fc.constantFrom('', 'see ', 'a\n', '\t', '"', '[', 'is: ', '😀', 'ありがとう ', '<b>', '|', 'x, ');
  const after = fc.constantFrom('', ' then', '.', '. So', ',', '\n12', '"', ']', '?', 'です', '</b>', '|', ';');
  fc.assert(
    fc.property(fc.nat(70), before, VALUES[kind], after, (offset, left, value, right) => {
      const start = ' '.repeat(offset) + left;
      expect(mark([start + value + right], spacedTexts)).toEqual([`${start}«${kind}:${value}»${right}`]);
    }),
    { numRuns },
  );
});

test('text outside matches is untouched, by every action', async () => {
  const [mask, remove, lowerMask, lowerRemove] = await Promise.all(
    [{}, { action: 'remove' }, { lowercase: true }, { action: 'remove', lowercase: true }].map((options) =>
      sanitizing(options),
    ),
  );
  const MATCH = /«([a-z]+):[^»]*»/g;
  const MASK = new RegExp(`(<(?:${DEFAULT_KINDS.join('|').toUpperCase()})>)`);
  const trim = (text) => text.replace(/^\p{White_Space}+|\p{White_Space}+$/gu, '');
  const lowerAroundMasks = (row) =>
    row
      .split(MASK)
      .map((piece, i) => (i % 2 ? piece : piece.toLowerCase()))
      .join('');
  fc.assert(
    fc.property(jumbles([...WIDE, 'İ', 'Σ', 'Q']), (jumble) => {
      const rows = jumble.filter((row) => !mayHoldJson(row));
      const marks = mark(rows);
      expect(marks.map(unmarked)).toEqual(rows);
      const masked = marks.map((row) => row.replace(MATCH, (_, kind) => `<${kind.toUpperCase()}>`));
      const removed = marks.map((row) => trim(row.replace(MATCH, '')));
      expect(mask(rows, spacedTexts)).toEqual(masked);
      expect(remove(rows, spacedTexts)).toEqual(removed);
      expect(lowerMask(rows, spacedTexts)).toEqual(masked.map(lowerAroundMasks));
      expect(lowerRemove(rows, spacedTexts)).toEqual(removed.map((row) => row.toLowerCase()));
    }),
    { numRuns },
  );
});

test.each([
  { action: 'mask' },
  { action: 'hash' },
  { detect: ['phone', 'ip', 'secret', 'email'] },
  { action: 'hash', rules: [{ name: 'code', pattern: '[A-Z]{2}\\d*' }] },
])('sanitizing twice changes nothing: %j', async (options) => {
  process.env.ATLAS_HASH_KEY = 'a key for tests';
  const run = await sanitizing(options);
  fc.assert(
    fc.property(jumbles(WIDE), (rows) => {
      const once = run(rows);
      expect(run(once)).toEqual(once);
    }),
    { numRuns },
  );
});

test('the scan hides nothing: asking every finder at every place finds the same', () => {
  const search = layeredSearch(DEFAULT_KINDS, new Masks(DEFAULT_KINDS));
  const plainFind = ({ count, bytes, starts, ends }) => {
    const found = new Spans();
    const everyPlace = Int32Array.from({ length: 2 * bytes.length }, (_, i) => (i % 2 ? -1 : i / 2));
    search.use(bytes, everyPlace, found);
    for (let row = 0; row < count; row++) search.run(row, starts[row], ends[row], false);
    return found;
  };
  fc.assert(
    fc.property(jumbles(), fc.constantFrom(textsOf, spacedTexts), (jumble, layout) => {
      const rows = jumble.filter((row) => !mayHoldJson(row));
      expect(mark(rows, layout)).toEqual(marked(textsOf(rows), plainFind));
    }),
    { numRuns },
  );
});

// Quadratic work on any of these would take minutes.
test.each([
  ...[
    'Q',
    'k.',
    '1',
    '1 ',
    '1-',
    '1.',
    '12345.',
    'a:',
    '::',
    '@',
    'a@',
    'a@b.',
    'a@b.co.',
    '%40',
    '"@a.co',
    '１',
    '<A',
    '(1)',
  ],
  ...[
    'token=',
    'password=*',
    'password="',
    'a://',
    '--a',
    '-----BEGIN PRIVATE KEY-----',
    'call 555 0147, ',
    'DE89',
    'sk-',
  ],
])('a long line of %j is searched to its end', async (unit) => {
  const run = await sanitizing({ rules: [{ name: 'nested', pattern: '(a+)+\\d\\d' }] });
  const [masked] = run([`x@${unit.repeat(300_000 / unit.length)}\n! noor@example.com`]);
  expect(masked.slice(-9)).toBe('! <EMAIL>');
});
