import fc from 'fast-check';
import { clean } from '../../src/steps/text/clean';
import { applyStep, oddTexts, openStep } from '../support/kernels';

test.each([
  ["  It's GREAT!!! 4.5 stars😀 see https://example.com/a?b=1 ", "it's great <NUM> stars <EMOJI> see <URL>"],
  ['Café—“naïve” ΟΔΟΣ किताब می\u200cخواهم', 'café naïve οδος किताब می\u200cخواهم'],
  ["'ok' don’t dogs' rock'n'roll a''b", "ok don’t dogs rock'n'roll a b"],
  ['$1,200.50, 3. 2nd ٣٤ snake_case', '<NUM> <NUM> <NUM> nd <NUM> snake case'],
  ['(WWW.Example.com/<ID>/x) awww.nice www. http://a.b😀ok', '<URL> awww nice www <URL> <EMOJI> ok'],
  ['<EMAIL>, <TICKET_2> <EMAIL:0123456789ab> <b> a<B', '<EMAIL> <TICKET_2> <EMAIL:0123456789ab> b a b'],
  ['👩‍👩‍👧👍🏽❤️🇫🇷🇩🇪1️⃣©️', Array(7).fill('<EMOJI>').join(' ')],
  ['Acme™ © #tag * \u0301', 'acme tag'],
  ['?!', ''],
  [null, ''],
])('%j', async (text, cleaned) => {
  expect(await applyStep(clean, {}, [text])).toEqual([cleaned]);
});

test('equals a plain version', async () => {
  const run = await openStep(clean);
  const pieces = /(\p{N}+(?:[.,]\p{N}+)*)|(😀(?:\u200d😀)*)|\p{L}(?:[\p{L}\p{M}]|(?:'|\u200d)(?=\p{L}))*/gu;
  const word = ([text, number, emoji]) => (number ? '<NUM>' : emoji ? '<EMOJI>' : text.toLowerCase());
  const plain = (text) => Array.from((text ?? '').matchAll(pieces), word).join(' ');
  fc.assert(fc.property(oddTexts, (texts) => expect(run(texts)).toEqual(texts.map(plain))));
});

test('a megabyte of emoji or of brackets is cleaned', async () => {
  const cleaned = await applyStep(clean, {}, ['😀'.repeat(250_000), '<A'.repeat(500_000)]);
  expect(cleaned.map((text) => text.length)).toEqual([250_000 * 8 - 1, 500_000 * 2 - 1]);
});
