import fc from 'fast-check';
import { RE2JS } from 're2js';
import { SpecError } from '../../src/errors';
import { textsOf } from '../../src/text/batch/batch';
import { LinearRegex, linearRegex } from '../../src/text/regex/linear-regex';
import { regexProgram } from '../../src/text/regex/regex-program';
import { spacedTexts } from '../support/spaced-texts';

function matchesOf(regex, texts) {
  const rows = Array.from({ length: texts.count }, () => []);
  regex.eachMatch(texts, (row, start, end) => rows[row].push([start - texts.starts[row], end - texts.starts[row]]));
  return rows;
}

function plain(pattern, text) {
  if (text === null) return [];
  const matcher = RE2JS.compile(pattern).matcher(text);
  const offset = (index) => Buffer.byteLength(text.slice(0, index));
  const spans = [];
  while (matcher.find()) spans.push([offset(matcher.start()), offset(matcher.end())]);
  return spans;
}

const atoms = [
  'a',
  'b',
  'ab',
  'é',
  '.',
  '\\w',
  '\\W',
  '[^a]',
  '\\b',
  '\\B',
  '^',
  '$',
  '(?m:^)',
  '(?m:$)',
  '(?i:k)',
  '',
];
const { pattern } = fc.letrec((tie) => ({
  pattern: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom(...atoms, '\\pL', '(?s:.)', '(?i:ab)'),
    fc.tuple(tie('pattern'), tie('pattern')).map(([a, b]) => a + b),
    fc.tuple(tie('pattern'), tie('pattern')).map(([a, b]) => `(${a}|${b})`),
    fc.tuple(tie('pattern'), fc.constantFrom('*', '+', '?', '*?', '+?', '{1,3}')).map(([a, b]) => `(?:${a})${b}`),
  ),
}));

test('finds what re2js finds', async () => {
  const rows = fc.array(fc.option(fc.string({ unit: fc.constantFrom(...'aaabbA é中K\u212a\n') })), { maxLength: 5 });
  await fc.assert(
    fc.asyncProperty(pattern, rows, async (source, strings) => {
      const found = matchesOf(await linearRegex(source), spacedTexts(strings, [0x61, 0xc3]));
      expect(found).toEqual(strings.map((text) => plain(source, text)));
    }),
    { numRuns: 2000 },
  );
});

// Quadratic work on these would take hours.
test.each([
  ['a*b|a', 500_000],
  ['(a+)+[bc]', 0],
  ['(a|aa)*[bc]', 0],
  ['(.*?)(.*?)[bc]', 0],
])('%s finishes on a long run of one letter', async (source, count) => {
  let found = 0;
  (await linearRegex(source)).eachMatch(textsOf(['a'.repeat(500_000)]), () => found++);
  expect(found).toBe(count);
});

test.each([
  ['(a)\\1', /backreference/],
  ['a(?=b)', /lookahead/],
  ['(?<!a)b', /lookbehind/],
  ['(a', /missing closing \)/],
  ['a{2000}', /repeat/],
])('%s is refused with the cause', async (source, cause) => {
  const error = await linearRegex(source, ['pattern']).catch((error) => error);
  expect(error).toBeInstanceOf(SpecError);
  expect(error).toMatchObject({ at: ['pattern'], message: expect.stringMatching(cause) });
});

test('an assertion is tested where its group opens', async () => {
  const notAfterX = (bytes, at) => bytes[at - 1] !== 0x78;
  const regex = new LinearRegex(regexProgram('()a'), [undefined, undefined, notAfterX]);
  expect(matchesOf(regex, textsOf(['xa ya']))).toEqual([[[4, 5]]]);
});
