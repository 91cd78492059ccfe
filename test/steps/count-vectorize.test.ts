import fc from 'fast-check';
import { countVectorize } from '../../src/steps/text/count-vectorize';
import { TermTally } from '../../src/text/terms/term-tally';
import { applyStep, batchOf, fitStep, oddTokens } from '../support/kernels';

const rows = ['a a a a b', 'b c', 'b c d', ''].map((row) => row.split(' ').filter(Boolean));
const vocabularyOf = async (options, partitions, more = {}) =>
  (await fitStep(countVectorize, options, partitions, more)).vocabulary;

test.each([
  [{}, 'abcd'],
  [{ vocab_size: 2 }, 'ab'],
  [{ min_df: 2 }, 'bc'],
  [{ min_df: 0.51 }, 'b'],
  [{ max_df: 1 }, 'ad'],
  [{ max_df: 0.5 }, 'acd'],
])('%j keeps %s', async (options, terms) => {
  expect(await vocabularyOf(options, [rows.slice(0, 1), rows.slice(1)])).toEqual([...terms]);
});

test('equal counts go by code point, and any string is a term', async () => {
  const terms = ['', '\0', '"a,\n', '__proto__', 'constructor', 'null', 'x'.repeat(3e6), '\ufeffa', '\uffff', '😀'];
  expect(await vocabularyOf({}, [[terms.toReversed()]])).toEqual(terms);
});

test('any partitioning gives the plain vocabulary', async () => {
  const property = fc.asyncProperty(fc.array(oddTokens, { maxLength: 3 }), async (partitions) => {
    const tokens = partitions.flat(2);
    const times = (term) => tokens.filter((token) => token === term).length;
    const plain = [...new Set(tokens)].sort((a, b) => times(b) - times(a) || Buffer.from(a).compare(Buffer.from(b)));
    expect(await vocabularyOf({ vocab_size: 20 }, partitions)).toEqual(plain.slice(0, 20));
  });
  await fc.assert(property, { numRuns: 10 });
});

test('spilling bounds the table and changes no count', () => {
  const totals = new Map();
  const sizes = [];
  const tally = new TermTally(({ terms, occurrences, documents }) => {
    sizes.push(terms.size);
    for (let id = 0; id < terms.size; id++) {
      const term = Buffer.from(terms.bytes.subarray(terms.offsets[id], terms.offsets[id + 1])).toString();
      const [times, inRows] = totals.get(term) ?? [0, 0];
      totals.set(term, [times + occurrences[id], inRows + documents[id]]);
    }
  }, 2000);
  tally.add(
    batchOf(
      'tokens',
      Array.from({ length: 5000 }, (_, row) => ['the', `w${row}`, 'the']),
    ),
    null,
  );
  tally.flush();
  expect(sizes).toEqual([2000, 2000, 1003]);
  expect([totals.size, totals.get('the'), totals.get('w4999')]).toEqual([5001, [10_000, 5000], [1, 1]]);
});

test('learns from selected rows alone', async () => {
  expect(await vocabularyOf({ min_df: 0.9 }, [rows], { selected: Uint8Array.of(0, 1, 1, 0) })).toEqual(['b', 'c']);
});

test.each([[[]], [[[]]], [[[[], null]]]])('%j gives an empty vocabulary and a warning', async (partitions) => {
  const warn = jest.fn();
  const state = await fitStep(countVectorize, { max_df: 0.5 }, partitions, { warn });
  expect(warn).toHaveBeenCalledWith(expect.stringContaining('No term'));
  expect(await applyStep(countVectorize, {}, [['a']], state)).toEqual([{ size: 0, indices: [], values: [] }]);
});

test('max_df below min_df is an error', async () => {
  expect(() => countVectorize.options.parse({ min_df: 3, max_df: 2 })).toThrow('below min_df');
  await expect(vocabularyOf({ min_df: 3, max_df: 0.5 }, [rows])).rejects.toThrow('Over 4 rows');
});

test.each([
  [{}, [0, 1, 2], [3, 2, 1]],
  [{ min_tf: 2 }, [0, 1], [3, 2]],
  [{ min_tf: 0.25, binary: true }, [0, 1], [1, 1]],
  [{ min_tf: 0.3 }, [0], [3]],
])('counts with %j', async (options, indices, values) => {
  const state = { vocabulary: [...'abcd'] };
  expect(await applyStep(countVectorize, options, [[...'cbaxabay']], state)).toEqual([{ size: 4, indices, values }]);
});

test('a state with a term twice is refused', () => {
  expect(() => countVectorize.state.parse({ vocabulary: ['a', 'a'] })).toThrow('distinct');
});
