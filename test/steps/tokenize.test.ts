import fc from 'fast-check';
import { SpecError } from '../../src/errors';
import { ngrams } from '../../src/steps/text/ngrams';
import { tokenize } from '../../src/steps/text/tokenize';
import { parseJavaPattern, toRe2 } from '../../src/text/regex/java-pattern';
import { applyStep, oddTexts, oddTokens, openStep } from '../support/kernels';

test('words of any script stay whole', async () => {
  expect(await applyStep(tokenize, {}, ['Zürich, naïve_1 café!', 'किताब पानी', 'ΟΔΟΣ İ', '', null])).toEqual([
    ['zürich', 'naïve_1', 'café'],
    ['किताब', 'पानी'],
    ['οδος', 'i̇'],
    [],
    [],
  ]);
});

test.each([0, 2, 3, 8, 9])('the default tokens of length %i or more equal a plain search', async (min_length) => {
  const split = await openStep(tokenize, { min_length });
  const plain = (text) =>
    (text?.toLowerCase().match(/[\p{L}\p{M}\p{Nd}_]+/gu) ?? []).filter((word) => [...word].length >= min_length);
  const ascii = fc.array(fc.string({ unit: fc.constantFrom(...'abcdefg '), maxLength: 300, size: 'max' }));
  fc.assert(fc.property(fc.oneof(oddTexts, ascii), (texts) => expect(split(texts)).toEqual(texts.map(plain))));
});

function javaSplit(text, pattern) {
  const parts = text.split(pattern);
  while (text !== '' && parts.at(-1) === '') parts.pop();
  return parts;
}

// Each pattern in Java's syntax, then in JavaScript's.
describe.each([
  ['\\W+', /\W+/gu],
  ['\\s', /[\t-\r ]/gu],
  ['[^\\p{L}0]+', /[^\p{L}0]+/gu],
  ['(\\S)', /[^\t-\r ]/gu],
  ['\\s*[,.]\\s*|é+', /[\t-\r ]*[,.][\t-\r ]*|é+/gu],
])('the pattern %s', (pattern, plain) => {
  test.each([0, 1, 2].flatMap((min) => [true, false].map((gaps) => [min, gaps])))(
    'equals a plain version with min_length %i and gaps %s',
    async (min_length, gaps) => {
      const split = await openStep(tokenize, { pattern, gaps, min_length });
      const tokens = (text) => (gaps ? javaSplit(text, plain) : (text.match(plain) ?? []));
      const expected = (text) =>
        text === null ? [] : tokens(text.toLowerCase()).filter((token) => token.length >= min_length);
      fc.assert(
        fc.property(oddTexts, (texts) => expect(split(texts)).toEqual(texts.map(expected))),
        { numRuns: 40 },
      );
    },
  );
});

// The tokens are those of Java 17's Pattern.split.
test.each([
  [',', ',a,,b,,', ['', 'a', '', 'b']],
  [',', ',,', []],
  [',', '', ['']],
  ['', 'abc', ['a', 'b', 'c']],
  ['\\s*', ' a  b', ['', '', 'a', '', 'b']],
  ['\\s+', 'a\vb\u00a0c', ['a', 'b\u00a0c']],
  ['(?U)\\W+', 'café, x', ['café', 'x']],
  ['\\b', 'café e\u0301_', ['café', ' ', 'e\u0301_']],
  ['(?U)\\B', 'é\u0301 a', ['é', '\u0301 a']],
  ['\\.$', 'a.b.\r\n', ['a.b', '\r\n']],
  ['(?m)^', 'a\r\nb\u2028c\n', ['a\r\n', 'b\u2028', 'c\n']],
  ['(?md)$', 'a\rb\nc', ['a\rb', '\nc']],
  ['\\Aa|a\\z', 'abaca', ['', 'bac']],
  ['(?<=[.!])\\s+', 'Hi there. Go! now', ['Hi there.', 'Go!', 'now']],
  ['(?<!^|_)(?=[A-Z][a-z])', 'ParseXMLFile_Now', ['ParseXML', 'File_Now']],
  ['(?i)k|é', 'aKb\u212acÉd', ['a', 'b\u212acÉd']],
  ['(?iu:é)X', 'aÉXbéxc', ['a', 'béxc']],
  ['(?i)\\p{Lu}', '1a2', ['1', '2']],
  ['[a-e&&[^bd]]', '1a2b3c4', ['1', '2b3', '4']],
  ['[]\\Q^-\\E]', 'a]b^c-d', ['a', 'b', 'c', 'd']],
  ['\\p{Punct}|\\p{IsCyrillic}', 'a$b—cяd', ['a', 'b—c', 'd']],
  ['\\R|\\h', 'a\r\nb\u00a0c\u0085d', ['a', 'b', 'c', 'd']],
  ['\\x41|\\u00e9|\\0102|\\cI|\\uD83D\\uDE00|\\n', '1A2é3B4\t5😀6\n7', [...'1234567']],
  ['(?x) a . # any', '1a\r2ab3', ['1a\r2', '3']],
  ['(?<name>a){2,}?', '1aaa2', ['1', 'a2']],
])('%s splits %j as Java does', async (pattern, text, tokens) => {
  expect(await applyStep(tokenize, { pattern, min_length: 0, lowercase: false }, [text])).toEqual([tokens]);
});

test('with a pattern, lengths are in UTF-16 units and lower-casing comes first', async () => {
  expect(await applyStep(tokenize, { pattern: ' ', min_length: 2 }, ['😀 é ab'])).toEqual([['😀', 'ab']]);
  expect(await applyStep(tokenize, { pattern: '\\W+' }, ['\u212aelvin café'])).toEqual([['kelvin', 'caf']]);
});

test.each([
  ['[a', 'not closed'],
  ['(a', 'not closed'],
  ['a)', 'stray'],
  ['*', 'nothing to repeat'],
  ['a{2000}', 'too large'],
  ['a++', 'possessive'],
  ['(a)\\1', 'backreference'],
  ['(?=a+)', 'inside a lookaround'],
  ['\\p{Nonsense}', 'unknown class'],
  ['[b-a]', 'ascend'],
  ['\\y', 'unsupported escape'],
  ['['.repeat(5000), 'too deeply'],
])('pattern %# is refused before any work', async (pattern, cause) => {
  const error = await openStep(tokenize, { pattern }).catch((error) => error);
  expect(error).toBeInstanceOf(SpecError);
  expect(error).toMatchObject({ at: ['pattern'], message: expect.stringContaining(cause) });
});

test('for RE2 itself, anchors are spelt out and lookarounds refused', () => {
  expect(toRe2(parseJavaPattern('(?m)^a\\b'))).toBe('(?m:^)[\\x{61}]\\b');
  expect(() => toRe2(parseJavaPattern('(?=a)'))).toThrow('lookaround');
});

test('a pattern that would backtrack for ever ends on a megabyte', async () => {
  const [tokens] = await applyStep(tokenize, { pattern: '(a+)+b|,' }, [`${'a'.repeat(2 ** 20)},c`]);
  expect(tokens.map((token) => token.length)).toEqual([2 ** 20, 1]);
});

test.each([1, 2, 3])('ngrams of %i equal a plain sliding window', async (n) => {
  const join = await openStep(ngrams, { n });
  const plain = (row) => row.slice(n - 1).map((_, at) => row.slice(at, at + n).join(' '));
  fc.assert(fc.property(oddTokens, (rows) => expect(join([...rows, null])).toEqual([...rows.map(plain), []])));
});
