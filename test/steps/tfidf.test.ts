import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { hashingTf } from '../../src/steps/text/hashing-tf';
import { idf } from '../../src/steps/text/idf';
import { stopWords } from '../../src/steps/text/stop-words';
import { wordList } from '../../src/text/batch/word-list';
import { applyStep, fitStep, oddTokens, openStep } from '../support/kernels';

describe('stop_words', () => {
  test("the English list is Spark's", () => {
    const lines = wordList('stop-words/english.txt').map((word) => `${word}\n`);
    expect(createHash('sha256').update(lines.sort().join('')).digest('hex')).toBe(
      'f8aca8e252cd5a7cc91d12d3a4b272de4a613176d8684250dba3c029e9abaf63',
    );
  });

  test.each([
    [
      {},
      ['The', 'Cat', 'll', "DON'T", 'Cat', '', 'constructor', '__proto__'],
      ['Cat', 'll', 'Cat', '', 'constructor', '__proto__'],
    ],
    [{ language: 'russian' }, ['Это', 'ЧТО', 'кот', 'the'], ['Это', 'кот', 'the']],
    [{ language: 'german', extra: ['Haus'] }, ['FÜR', 'haus', 'Maus'], ['Maus']],
    [
      { words: ['K', '', 'Internationalisation'] },
      ['the', '\u212a', '', 'internationalisatioN', 'k\0'],
      ['the', 'k\0'],
    ],
    [{ words: [] }, ['the'], ['the']],
  ])('%j', async (options, tokens, kept) => {
    expect(await applyStep(stopWords, options, [tokens, null])).toEqual([kept, []]);
  });

  test.each(stopWords.options.shape.language.unwrap().options)('removes every word of %s', async (language) => {
    const words = wordList(`stop-words/${language}.txt`);
    expect(words.length).toBeGreaterThan(50);
    expect(await applyStep(stopWords, { language }, [[...words, 'atlas']])).toEqual([['atlas']]);
  });

  test('equals a plain filter', async () => {
    const words = fc.sample(oddTokens, 300).flat(2);
    const listed = new Set(words.map((word) => word.toLowerCase()));
    const filter = await openStep(stopWords, { words });
    const known = fc.array(fc.constantFrom(...words, ...words.map((word) => word.toUpperCase())));
    fc.assert(
      fc.property(oddTokens, known, (rows, more) => {
        const all = [...rows, more];
        expect(filter(all)).toEqual(all.map((row) => row.filter((word) => !listed.has(word.toLowerCase()))));
      }),
    );
  });
});

function murmur3(bytes) {
  const rotate = (value, by) => (value << by) | (value >>> (32 - by));
  let hash = 42;
  for (let at = 0; at < bytes.length; at += 4) {
    const size = Math.min(4, bytes.length - at);
    hash ^= Math.imul(rotate(Math.imul(bytes.readUIntLE(at, size), 0xcc9e2d51), 15), 0x1b873593);
    if (size === 4) hash = Math.imul(rotate(hash, 13), 5) + 0xe6546b64;
  }
  hash ^= bytes.length;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

describe('hashing_tf', () => {
  test("gives Spark's indices", async () => {
    const rows = [[...'aabbcd'], [], null];
    const empty = { size: 100, indices: [], values: [] };
    expect(await applyStep(hashingTf, { num_features: 100 }, rows)).toEqual([
      { size: 100, indices: [65, 67, 68, 90], values: [2, 2, 1, 1] },
      empty,
      empty,
    ]);
    expect((await applyStep(hashingTf, { num_features: 100, binary: true }, rows))[0].values).toEqual([1, 1, 1, 1]);
  });

  test.each([1, 64, 4097, 20_000, 2 ** 20, 2 ** 31 - 1])('equals a plain count at %i features', async (size) => {
    const hash = await openStep(hashingTf, { num_features: size });
    const plain = (row) => {
      const ids = row.map((word) => ((murmur3(Buffer.from(word)) % size) + size) % size);
      const indices = [...new Set(ids)].sort((a, b) => a - b);
      return { size, indices, values: indices.map((index) => ids.filter((id) => id === index).length) };
    };
    fc.assert(fc.property(oddTokens, (rows) => expect(hash(rows)).toEqual(rows.map(plain))));
  });
});

describe('idf', () => {
  const vector = (entries, size = 5) => ({
    size,
    indices: Object.keys(entries).map(Number),
    values: Object.values(entries),
  });
  const rows = [vector({ 0: 1, 1: 2 }), vector({ 0: 3, 2: 0 }), null, vector({ 0: 1, 1: 1, 3: 1 })];

  test('learns the same from any partitioning', async () => {
    const learnt = { size: 5, documents: 3, indices: [0, 1, 3], frequencies: [3, 2, 1] };
    expect(await fitStep(idf, {}, [rows])).toEqual(learnt);
    expect(await fitStep(idf, {}, [[], ...rows.map((row) => [row]).reverse()])).toEqual(learnt);
  });

  test("applies Spark's weights and keeps zeros", async () => {
    const state = await fitStep(idf, {}, [rows]);
    const given = [vector({ 0: 2, 1: 2, 3: 1, 4: 1 }), null];
    const common = { 0: 0, 1: 2 * Math.log(4 / 3) };
    expect(await applyStep(idf, {}, given, state)).toEqual([vector({ ...common, 3: Math.LN2, 4: Math.log(4) }), null]);
    expect((await applyStep(idf, { min_doc_freq: 2 }, given, state))[0]).toEqual(vector({ ...common, 3: 0, 4: 0 }));
  });

  test('learns from selected rows alone, and warns when there are none', async () => {
    const warn = jest.fn();
    const some = await fitStep(idf, {}, [rows], { selected: Uint8Array.of(0, 1, 1, 0), warn });
    expect(some).toEqual({ size: 5, documents: 1, indices: [0], frequencies: [1] });
    expect(warn).not.toHaveBeenCalled();
    expect(await fitStep(idf, {}, [], { warn })).toEqual({ size: 0, documents: 0, indices: [], frequencies: [] });
    expect(warn).toHaveBeenCalledWith(expect.stringContaining('no rows'));
  });

  test('refuses vectors of another size', async () => {
    await expect(fitStep(idf, {}, [rows, [vector({}, 9)]])).rejects.toThrow('has sizes 5 and 9');
    const state = await fitStep(idf, {}, [rows]);
    await expect(applyStep(idf, {}, [vector({}, 9)], state)).rejects.toThrow(/size 5, .* have size 9/);
  });

  test.each([{ indices: [5] }, { indices: [] }, { frequencies: [4] }])('refuses a state with %j', (damage) => {
    const state = { size: 5, documents: 3, indices: [4], frequencies: [3] };
    expect([idf.state.safeParse(state).success, idf.state.safeParse({ ...state, ...damage }).success]).toEqual([
      true,
      false,
    ]);
  });
});
