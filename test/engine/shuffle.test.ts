import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { withWorkspace } from '../../src/duckdb/workspace';
import { readShuffle, writeShuffle } from '../../src/engine/shuffle/shuffle';

/** Values of each type from a number `n`, which may be small or fill 64 bits. */
const VALUES = {
  BOOLEAN: 'n % 2 = 0',
  TINYINT: 'n % 128',
  UTINYINT: 'abs(n % 256)',
  SMALLINT: 'n % 32768',
  USMALLINT: 'abs(n % 65536)',
  INTEGER: 'n % 2147483648',
  BIGINT: 'n',
  UBIGINT: 'hash(n)',
  HUGEINT: 'n::HUGEINT * n',
  FLOAT: 'n / 7',
  DOUBLE: "CASE n % 9 WHEN 1 THEN 'NaN' WHEN 2 THEN '-0.0' WHEN 3 THEN '-inf' ELSE n / 7 END",
  'DECIMAL(4,1)': 'n % 999',
  'DECIMAL(9,2)': 'n % 999999',
  'DECIMAL(18,3)': 'n % 99999999999999',
  'DECIMAL(38,10)': 'n',
  DATE: "DATE '2000-01-01' + (n % 99999)::INTEGER",
  TIME: "TIME '12:00' + to_microseconds(n % 9999999999)",
  'TIMESTAMP WITH TIME ZONE': 'make_timestamp(n % 9999999999999999)',
  TIMESTAMP_NS: 'make_timestamp_ns(n // 2)',
  INTERVAL: 'to_months((n % 99)::INTEGER) + to_microseconds(n // 2)',
  UUID: 'md5(n::VARCHAR)',
  VARCHAR: "repeat('é', abs(n % 40)) || repeat(n::VARCHAR, abs(n % 2))",
  BLOB: "unhex(repeat('ff00', abs(n % 11)))",
  'INTEGER[]': 'range(abs(n % 3))',
};

const cases = fc.record({
  types: fc.array(fc.constantFrom(...Object.keys(VALUES)), { minLength: 1, maxLength: 6 }),
  rows: fc.constantFrom(0, 1, 3, 2048, 7001),
  number: fc.constantFrom('5', 'i % 200 - 100', 'i + 4294967000', '(hash(i) >> 1)::BIGINT * (1 - 2 * (i % 2))'),
  present: fc.constantFrom('true', 'false', 'i % 3 > 0', 'i < 4100'),
  buckets: fc.constantFrom(1, 2, 37),
  limits: fc.constantFrom(undefined, { runBytes: 30_000, heldBytes: 50_000 }),
});

test('each bucket gives back its rows in order, whatever the types, the nulls and the memory', () =>
  withWorkspace(async (workspace) => {
    const { db, scratch } = workspace;
    const file = join(scratch, 'shuffle');
    async function check({ types, rows, number, present, buckets, limits }) {
      const columns = types.map((type, index) => ({ name: `c${index}`, type }));
      const values = columns.map(
        ({ name, type }) => `CASE WHEN ${present} THEN (${VALUES[type]})::${type} END AS ${name}`,
      );
      const query = `SELECT i, ${values} FROM (SELECT i, (${number})::BIGINT AS n FROM range(${rows}) AS numbers(i))`;
      const shuffle = { columns: [{ name: 'i', type: 'BIGINT' }, ...columns], keys: ['i'], buckets };
      expect(await writeShuffle(query, shuffle, file, workspace, limits)).toBe(rows);

      const bucket = rows % buckets;
      const read = await readShuffle([file, file], shuffle, [bucket, bucket + 1], workspace);
      const own = `(SELECT * FROM (${query}) WHERE hash(i) % ${buckets} = ${bucket})`;
      for (const wanted of [columns, columns.slice(-1)]) {
        const texts = async (from) => {
          const cells = wanted.map(({ name, type }) => `${name}::${type}::VARCHAR`);
          return (await db.rows(`SELECT [${cells}]::VARCHAR AS text FROM ${from}`)).map(({ text }) => text);
        };
        const expected = await texts(own);
        expect(read.rows).toBe(2 * expected.length);
        expect(read.from ? (await texts(read.from)).join() : '').toBe([...expected, ...expected].join());
      }
    }
    const flat = Object.keys(VALUES).filter((type) => !type.endsWith(']'));
    const wide = {
      rows: 7001,
      number: '(hash(i) >> 1)::BIGINT - 4611686018427387904',
      present: 'i % 5 > 0',
      buckets: 2,
    };
    await check({ ...wide, types: flat, limits: undefined });
    // Beside a list, rows cross as Parquet, which does not hold these exactly.
    const isHeld = ({ types }) => !(types.includes('INTEGER[]') && types.some((type) => /HUGEINT|INTERVAL/.test(type)));
    await fc.assert(fc.asyncProperty(cases.filter(isHeld), check), { numRuns: 60 });
  }));

test('a shuffle file that is cut short is named', () =>
  withWorkspace(async (workspace) => {
    const [file, shuffle] = [
      join(workspace.scratch, 'cut'),
      { columns: [{ name: 'i', type: 'BIGINT' }], keys: [], buckets: 1 },
    ];
    await writeShuffle('SELECT range AS i FROM range(5000)', shuffle, file, workspace);
    truncateSync(file, 3000);
    const read = await readShuffle([file], shuffle, [0, 1], workspace);
    await expect(workspace.db.rows(`SELECT sum(i) FROM ${read.from}`)).rejects.toThrow();
    expect(read.diagnose).toThrow(`${file} is cut short`);
  }));
