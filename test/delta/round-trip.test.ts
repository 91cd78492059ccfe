import fc from 'fast-check';
import { literal } from '../../src/duckdb/sql';
import { tempFolder } from '../support/folders';
import { outputRows, run, runRequest } from '../support/pipeline';

const text = fc.oneof(fc.string({ unit: 'binary' }), fc.constantFrom('', 'NULL', '007', '=1', 'a,"b"\r\n', ' \\N\t'));
const COLUMNS = {
  long: fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
  double: fc.double(),
  string: text,
  boolean: fc.boolean(),
  'decimal(20,4)': fc
    .bigInt({ min: -(10n ** 20n) + 1n, max: 10n ** 20n - 1n })
    .map((digits) => `${digits / 10000n}.${String(digits).replace('-', '').slice(-4)}`),
  date: fc.integer({ min: -20000, max: 60000 }).map((days) => new Date(days * 86400000).toISOString().slice(0, 10)),
};
const names = Object.keys(COLUMNS).map((_, index) => `c${index}`);

const cell = (value, type) => `${value === null ? 'NULL' : literal(String(value))}::${type}`;
const tables = fc
  .array(fc.tuple(...Object.values(COLUMNS).map((values) => fc.option(values))), { minLength: 30, maxLength: 60 })
  .map((rows) =>
    rows.map((row, id) => `(${id}, ${row.map((value, index) => cell(value, Object.keys(COLUMNS)[index]))})`),
  )
  .map((rows) => `FROM (VALUES ${rows}) t(id, ${names})`);

test('any table that a run writes to Delta reads back the same', async () => {
  const property = fc.asyncProperty(tables, async (table) => {
    const written = await run([], table, { output: { format: 'delta' } });
    const again = tempFolder();
    const input = { path: written.out };
    expect((await runRequest({ spec: { input, steps: [] }, output: again })).error).toBeUndefined();
    expect(await outputRows(again)).toEqual((await run([], table)).rows);
  });
  await fc.assert(property, { numRuns: 3, endOnFailure: true });
});
