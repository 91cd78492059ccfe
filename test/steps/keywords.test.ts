import { join } from 'node:path';
import fc from 'fast-check';
import { keywords } from '../../src/steps/text/keywords';
import { tempFolder } from '../support/folders';
import { applyStep } from '../support/kernels';

test('each dictionary has a count and a density', async () => {
  const options = { dictionaries: { outage: ['time out', 'time', 'down'], clock: ['time'] }, as: { clock_count: 'n' } };
  expect(await applyStep(keywords, options, ['Time out, DOWN time; downtown refunds', null])).toEqual([
    { outage_count: 3, outage_density: 0.5, n: 2, clock_density: 2 / 6 },
    { outage_count: 0, outage_density: 0, n: 0, clock_density: 0 },
  ]);
});

test.each([
  [['time out'], 'time\n  out, time-out, time, out', 1],
  [['C++', '.net'], 'c++, c, c++11 .NET asp.net', 2],
  [['café', 'ЁЖ'], 'CAFÉ cafés ёж caf', 2],
  [['a b', 'b c', 'c'], 'a b c', 2],
  [['a b c d', 'b'], 'a b c', 1],
  [['__proto__'], 'constructor __proto__', 1],
])('%j in %j', async (phrases, text, count) => {
  expect((await applyStep(keywords, { dictionaries: { k: phrases } }, [text]))[0].k_count).toBe(count);
});

test('equals a plain search for each dictionary', async () => {
  const unit = fc.constantFrom('a', 'B', 'é', ' ', ' ', '-');
  const phrase = fc.string({ unit, minLength: 1, maxLength: 4 }).filter((text) => /^\S+( \S+)*$/.test(text));
  const list = fc.array(phrase, { minLength: 1, maxLength: 6 });
  const plain = (phrases, text) => {
    const choices = phrases.toSorted((a, b) => b.length - a.length).join('|');
    return text.replace(/ +/g, ' ').match(new RegExp(`(?<!\\p{L})(${choices})(?!\\p{L})`, 'giu'))?.length ?? 0;
  };
  await fc.assert(
    fc.asyncProperty(list, list, fc.array(fc.string({ unit, maxLength: 60, size: 'max' })), async (x, y, texts) => {
      const rows = await applyStep(keywords, { dictionaries: { x, y } }, texts);
      expect(rows.map((row) => [row.x_count, row.y_count])).toEqual(
        texts.map((text) => [plain(x, text), plain(y, text)]),
      );
    }),
  );
});

describe('a dictionary in a file', () => {
  const folder = tempFolder({
    'money.txt': '\ufeffrefund\r\n\r\n money back \n',
    'latin.txt': Buffer.of(0xe9),
    'none.txt': '',
  });
  const prepare = (file, warn = jest.fn()) => {
    const options = keywords.options.parse({ dictionaries: { money: file, other: ['x'] } });
    return keywords.prepare(
      keywords.locate(options, (path) => join(folder, path)),
      { warn, fetch: false },
    );
  };

  test('is read once, before the run', async () => {
    expect((await prepare('money.txt')).dictionaries).toEqual({ money: ['refund', 'money back'], other: ['x'] });
  });

  test('may be empty, with a warning', async () => {
    const warn = jest.fn();
    await prepare('none.txt', warn);
    expect(warn).toHaveBeenCalledWith(expect.stringContaining('"money" is empty'));
  });

  test.each([
    ['gone.txt', 'is no file'],
    ['latin.txt', 'not UTF-8'],
  ])('%s is refused', async (file, cause) => {
    const refusal = { name: 'SpecError', at: ['dictionaries', 'money'], message: expect.stringContaining(cause) };
    await expect(prepare(file)).rejects.toMatchObject(refusal);
  });
});

test.each([
  [{ dictionaries: {} }, 'at least one'],
  [{ dictionaries: { a: ['x'] }, as: { b_count: 'n' } }, 'writes a_count, a_density'],
])('%j is refused', (options, cause) => {
  expect(() => keywords.options.parse(options)).toThrow(cause);
});
