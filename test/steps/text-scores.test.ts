import { isAscii } from 'node:buffer';
import fc from 'fast-check';
import { readability } from '../../src/steps/text/readability';
import { sentiment } from '../../src/steps/text/sentiment';
import { textsOf } from '../../src/text/batch/batch';
import { RowWindows } from '../../src/text/batch/row-windows';
import { roundAsPython } from '../../src/text/sentiment/vader';
import { weighContrast } from '../../src/text/sentiment/vader-contrast';
import { vaderLexicon } from '../../src/text/sentiment/vader-lexicon';
import { kernelTable } from '../../src/text/sentiment/vader-table';
import { VaderWords } from '../../src/text/sentiment/vader-words';
import { applyStep, oddTexts, openStep } from '../support/kernels';

describe('sentiment', () => {
  // pos, neg, neu and compound, from vaderSentiment 3.3.2.
  test.each([
    ['The book was good.', [0.492, 0.0, 0.508, 0.4404]],
    ['The book was VERY GOOD!!!', [0.58, 0.0, 0.42, 0.7604]],
    ['THE BOOK WAS VERY GOOD', [0.444, 0.0, 0.556, 0.4927]],
    ["It wasn't really that bad??", [0.461, 0.0, 0.539, 0.5293]],
    ["It SHOULDN'T'VE been great????", [0.0, 0.586, 0.414, -0.6433]],
    ['no good', [0.0, 0.706, 0.294, -0.3412]],
    ['no problems or worries', [0.697, 0.0, 0.303, 0.5559]],
    ['no food or fun', [0.0, 0.71, 0.29, -0.5996]],
    ['never so happy', [0.703, 0.0, 0.297, 0.6948]],
    ['it was never this very good', [0.428, 0.0, 0.572, 0.5777]],
    ['it is so good', [0.555, 0.0, 0.445, 0.5777]],
    ['without a doubt great', [0.756, 0.0, 0.244, 0.7359]],
    ['the least helpful', [0.0, 0.538, 0.462, -0.3252]],
    ['at least helpful', [0.583, 0.0, 0.417, 0.4215]],
    ['kind of good', [0.592, 0.0, 0.408, 0.4404]],
    ['a kind word', [0.63, 0.0, 0.37, 0.5267]],
    ['it was sort of nice', [0.385, 0.0, 0.615, 0.3626]],
    ['this one is the bomb', [0.5, 0.0, 0.5, 0.6124]],
    ['a dessert to die for, lovely', [0.336, 0.328, 0.336, 0.0258]],
    ['it was the kiss of death', [0.0, 0.556, 0.444, -0.6124]],
    ['oh well yeah right', [0.683, 0.0, 0.317, 0.5106]],
    ['nice and okay but nice and okay and fine', [0.728, 0.0, 0.272, 0.8271]],
    ['good but', [0.661, 0.0, 0.339, 0.2382]],
    ['fun fun but fun BUT sad', [0.587, 0.279, 0.134, 0.5574]],
    [':) :-( <3 (:', [0.784, 0.216, 0.0, 0.765]],
    ['(wonderful) \u201cwonderful\u201d', [0.787, 0.0, 0.213, 0.5719]],
    ['ok!', [0.0, 0.0, 1.0, 0.0]],
    ['good\ud83d\ude00bad \ud83d\udc94', [0.701, 0.226, 0.073, 0.7579]],
    ['\u2764\ufe0f \ud83d\udc69\u200d\ud83d\udc69\u200d\ud83d\udc67 \ud83d\udd1b', [0.0, 0.0, 1.0, 0.0]],
    ['good\u00a0bad\u001cnice\u200bsad', [0.392, 0.473, 0.135, -0.1531]],
    ['\u00c9 GOOD', [0.744, 0.0, 0.256, 0.4404]],
    ['GOOD \u01c5', [0.784, 0.0, 0.216, 0.5622]],
    ['\u212aind soul', [0.773, 0.0, 0.227, 0.5267]],
    ['constructor __proto__ toString', [0.0, 0.0, 1.0, 0.0]],
    ['hardly GOOD and EXTREMELY bad', [0.307, 0.417, 0.276, -0.2928]],
    [' ', [0, 0, 0, 0]],
    [null, [0, 0, 0, 0]],
  ])('%j', async (text, scores) => {
    expect((await applyStep(sentiment, {}, [text])).map(Object.values)).toEqual([scores]);
  });

  test('a megabyte of contrasts and emoji is scored, under new names', async () => {
    const [row] = await applyStep(sentiment, { as: { sentiment_compound: 'mood' } }, ['good but 😀 '.repeat(100_000)]);
    expect(row.mood).toBe(1);
  });

  test('the kernel for ASCII splits texts as the plain code does', () => {
    const lexicon = vaderLexicon();
    const [kernel, plain] = [new RowWindows('vader', 'split', kernelTable(lexicon)), new VaderWords(lexicon)];
    const { bytes, offsets, size } = lexicon.words;
    const known = Array.from({ length: size }, (_, id) => Buffer.from(bytes.subarray(offsets[id], offsets[id + 1])))
      .filter((word) => isAscii(word))
      .map(String);
    function compare(strings) {
      const texts = textsOf(strings);
      const [tuned, expected] = [[], []];
      kernel.each(texts, ({ output }) => tuned.push(output.join()));
      for (let row = 0; row < texts.count; row++) {
        const split = plain.read(texts.bytes, texts.starts[row], texts.ends[row]);
        expected.push(split.subarray(0, 2 + split[0]).join());
      }
      expect(tuned.join()).toBe(expected.join());
    }
    compare(known.flatMap((word) => [word, `"${word.toUpperCase()}!"`, `${word.slice(0, -1)}q`]));
    const piece = fc.oneof(
      fc.constantFrom(...known),
      fc.constantFrom(' ', ' ', '\t', '\x1c', '\0', '!', '??', "N'T", "'", '.', 'A', 'x'.repeat(15)),
    );
    const text = fc.array(piece, { maxLength: 30 }).map((pieces) => pieces.join(''));
    fc.assert(fc.property(fc.array(text), compare));
  });

  test('the rule for "but" equals a search from the start for each score', () => {
    const scores = fc.array(fc.constantFrom(0.5, 1, 1.5, 2, 2.25, 3, 4, -1, -2), { maxLength: 80, size: 'max' });
    fc.assert(
      fc.property(scores, fc.nat(80), (plain, before) => {
        const tuned = Float64Array.from(plain);
        weighContrast(tuned, tuned.length, before);
        for (const score of plain) plain[plain.indexOf(score)] *= plain.indexOf(score) < before ? 0.5 : 1.5;
        expect([...tuned]).toEqual(plain);
      }),
    );
  });

  test.each([
    [0.0625, 0.062],
    [0.1875, 0.188],
    [-0.0625, -0.062],
    [0.0005, 0.001],
    [0.1235, 0.123],
    [0.2345, 0.234],
    [0.9996, 1.0],
  ])('%d rounds to %d', (value, rounded) => {
    expect(roundAsPython(value, 3)).toBe(rounded);
  });
});

describe('readability', () => {
  // From textstat 0.7.13.
  test.each([
    ['We ate a taco. It was quite hot.', 107.60000000000001],
    ['Hi. Go on! This one has five words?', 114.11500000000001],
    ["Don't 'quote' me, they'll say; DON'T isn\u2019t kept", 103.54],
    ['Meet at 9 a.m. in room 4.5 of the U.S. office', 110.82242424242426],
    ['Zorblaxian hyperflumination defenestratingly', -275.60999999999996],
    ['well-known snake_case \u00b2\u00bd na\u00efve CAF\u00c9 \u0130stanbul', 59.745000000000005],
    ['\u0915\u093f\u0924\u093e\u092c \u092a\u093e\u0928\u0940 \u4e2d\u6587 \ud835\udc9cb', 118.17500000000001],
    ['one\u001ctwo\u00a0three\u200bfour', 90.99000000000004],
    ['constructor __proto__', -6.694999999999993],
    ['hmm', 0.0],
    ['?! ... --', 0.0],
    [null, 0],
  ])('%j', async (text, score) => {
    expect(await applyStep(readability, {}, [text])).toEqual([score]);
  });

  test('one word of a megabyte is scored', async () => {
    expect((await applyStep(readability, {}, ['banana'.repeat(180_000)]))[0]).toBeLessThan(-1e6);
  });
});

test.each([sentiment, readability])('a row scores the same in any batch (%#)', async (step) => {
  const score = await openStep(step);
  fc.assert(fc.property(oddTexts, (texts) => expect(score(texts)).toEqual(texts.flatMap((text) => score([text])))));
});
