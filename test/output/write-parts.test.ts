import { readdirSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { VECTOR_TYPE } from '../../src/columns';
import { literal, parquetFiles } from '../../src/duckdb/sql';
import { withWorkspace } from '../../src/duckdb/workspace';
import { hiveFolder, parseHiveFolder, unescapeHive } from '../../src/formats/hive-path';
import { writeParts } from '../../src/formats/write/write-parts';
import { tempFolder } from '../support/folders';
import { queryRows, writeOutput } from '../support/outputs';

async function textOf(query, options) {
  const { parts } = await writeOutput(query, options);
  const bytes = readFileSync(parts[0].file);
  return (options.format === 'json' ? gunzipSync(bytes) : bytes).toString();
}

const VECTOR = `{type: 0, size: 4, indices: [1, 3], "values": [0.5, 2]}::${VECTOR_TYPE}`;

describe('JSON', () => {
  test.each([
    ['NULL::INT', undefined],
    ['9007199254740993', '9007199254740993'],
    ["'nan'::DOUBLE", '"NaN"'],
    ["-'nan'::DOUBLE", '"NaN"'],
    ["'-inf'::FLOAT", '"-Infinity"'],
    ['1.1::FLOAT', '1.1'],
    ['1e300', '1e+300'],
    ["['1', 'nan', '-inf', NULL]::DOUBLE[]", '[1.0,"NaN","-Infinity",null]'],
    ['[]::DOUBLE[]', '[]'],
    ['[]::FLOAT[]', '[]'],
    ['NULL::FLOAT[]', undefined],
    ['[0.1, NULL]::FLOAT[2]', '[0.1,null]'],
    ['-0.5::DECIMAL(3,3)', '-0.500'],
    ['123456789012345678901.20', '123456789012345678901.20'],
    ["TIMESTAMPTZ '2026-01-02 05:04:00+02'", '"2026-01-02T03:04:00.000Z"'],
    ["TIMESTAMP '2026-01-02 03:04:05.5'", '"2026-01-02T03:04:05.500"'],
    ["TIMESTAMP '2026-01-02 03:04:05.12345'", '"2026-01-02T03:04:05.12345"'],
    ["'infinity'::TIMESTAMPTZ", '"infinity"'],
    ["'hi\\xFF'::BLOB", '"aGn/"'],
    ["MAP {1: [{a: NULL, b: 'NaN'}], 2: NULL}", '{"1":[{"b":"NaN"}],"2":null}'],
    ['NULL::STRUCT(a INT)', undefined],
    [`E'{"a":\\n 1}'::JSON`, '{"a":1}'],
    [VECTOR, '{"type":0,"size":4,"indices":[1,3],"values":[0.5,2.0]}'],
    [`{type: 1, size: NULL, indices: NULL, "values": [2]}::${VECTOR_TYPE}`, '{"type":1,"values":[2.0]}'],
  ])('spells %s as Spark does', async (value, json) => {
    expect(await textOf(`SELECT ${value} AS v`, { format: 'json' })).toBe(json ? `{"v":${json}}\n` : '{}\n');
  });

  test('keeps any text, under any name', async () => {
    const texts = fc.sample(fc.string({ unit: 'binary' }), 200).concat('\t"\\\r\n\0');
    const query = `SELECT unnest([${texts.map(literal)}]) AS "it's ""x"""`;
    const lines = (await textOf(query, { format: 'json' })).trimEnd().split('\n');
    expect(lines.map((line) => JSON.parse(line)[`it's "x"`])).toEqual(texts);
  });
});

test('Hive text escapes its separators, and tells null from \\N', async () => {
  const query = `FROM (VALUES (1, E'a\\tb\\\\c\\r\\n', [1]), (2, NULL, NULL), (3, '\\N', []), (4, '', []), (5, '"', []))`;
  expect(await textOf(query, { format: 'text' })).toBe(
    '1\ta\\tb\\\\c\\r\\n\t[1]\n2\t\\N\t\\N\n3\t\\\\N\t[]\n4\t\t[]\n5\t"\t[]\n',
  );
});

test('CSV escapes formulas and counts them, unless told not to', async () => {
  const query = `SELECT -1 AS n, unnest(['=1+1', '@a', '-2.5', '-2+3', '', NULL, 'a,"b"']) AS "=t"`;
  const { parts } = await writeOutput(query, { format: 'csv' });
  expect(readFileSync(parts[0].file, 'utf8')).toBe(
    `n,'=t\n-1,'=1+1\n-1,'@a\n-1,-2.5\n-1,'-2+3\n-1,""\n-1,\n-1,"a,""b"""\n`,
  );
  expect(parts[0].escapedFormulas).toBe(3);
  expect(await textOf(query, { format: 'csv', escape_formulas: false })).toMatch(/^n,=t\n-1,=1\+1\n/);
  const constant = await writeOutput(`SELECT '=A1' AS t FROM range(5000)`, { format: 'csv' });
  expect(constant.parts[0].escapedFormulas).toBe(5000);
});

describe('Parquet', () => {
  test("names vectors in Spark's footer", async () => {
    const { parts } = await writeOutput(`SELECT 1::UINTEGER AS id, ${VECTOR} AS v`);
    const [{ key, value }] = await queryRows(
      `SELECT decode(key) AS key, decode(value) AS value FROM parquet_kv_metadata('${parts[0].file}')`,
    );
    expect(key).toBe('org.apache.spark.sql.parquet.row.metadata');
    expect(JSON.parse(value).fields.map(({ type }) => type.class ?? type)).toEqual([
      'long',
      'org.apache.spark.ml.linalg.VectorUDT',
    ]);
  });

  test('keeps 128-bit sums exact', async () => {
    const { parts } = await writeOutput('SELECT [9007199254740993::HUGEINT] AS sums');
    expect(await queryRows(`SELECT sums[1]::VARCHAR AS sum FROM ${parquetFiles([parts[0].file])}`)).toEqual([
      { sum: '9007199254740993' },
    ]);
  });

  test('keeps the order of rows, and bounds row groups by their bytes', async () => {
    const [{ file }] = (await writeOutput("SELECT i, repeat('x', 300) || i AS t FROM range(200000) r(i)")).parts;
    const [found] = await queryRows(`SELECT count(*) FILTER (i != file_row_number) AS misplaced,
      (SELECT max(row_group_num_rows) FROM parquet_metadata('${file}')) AS largest FROM read_parquet('${file}', file_row_number = true)`);
    expect(found.misplaced).toBe(0n);
    expect(found.largest).toBeLessThan(20_000n);
  });
});

describe.each(['parquet', 'delta', 'json', 'csv', 'text'])('%s', (format) => {
  test.each([[[]], [['k']]])(
    'runs the query once, and gives no part for no rows (partitioned by %j)',
    async (partition_by) => {
      const query = "SELECT nextval('calls') / 2 AS n, 'x' AS t, i % 2 AS k FROM range(3000) r(i)";
      const { plan } = await writeOutput("SELECT 0.5::DOUBLE AS n, 'x' AS t, 1::BIGINT AS k", { format, partition_by });
      await withWorkspace(async (workspace) => {
        await workspace.db.run('CREATE SEQUENCE calls');
        const parts = await writeParts(plan, query, tempFolder(), workspace);
        expect(parts.reduce((sum, part) => sum + part.rows, 0)).toBe(3000);
        expect(await workspace.db.rows("SELECT currval('calls') AS n")).toEqual([{ n: 3000n }]);
        const folder = tempFolder();
        expect(await writeParts(plan, `${query} WHERE i < 0`, folder, workspace)).toEqual([]);
        expect(readdirSync(folder)).toEqual([]);
      });
    },
  );
});

describe('partitions and placeholders', () => {
  test.each([3, 1200])('%i groups each keep their rows in order', async (groups) => {
    const { parts } = await writeOutput(`SELECT i AS rowid, (i * 7) % ${groups} AS k FROM range(12000) r(i)`, {
      partition_by: ['k'],
    });
    expect(parts).toHaveLength(groups);
    const rows = await queryRows(`SELECT rowid::INT AS i FROM ${parquetFiles(parts.map((part) => part.file))}`);
    const all = Array.from({ length: 12000 }, (_, i) => i);
    const expected = parts.flatMap((part) => all.filter((i) => (i * 7) % groups === Number(part.partitionValues[0])));
    expect(rows.map((row) => row.i)).toEqual(expected);
  });

  test('no value leads out of its folder, and the text NULL is not null', async () => {
    const query = "SELECT unnest(['..', 'a/b', 'NULL', NULL, '', '$&{k}']) AS k";
    const { parts } = await writeOutput(query, { path: '/out/{k}', placeholders: { k: null } });
    expect(Object.fromEntries(parts.map((part) => [part.target, part.rows]))).toEqual({
      '/out/%2E.': 1,
      '/out/a%2Fb': 1,
      '/out/NULL': 1,
      '/out/__HIVE_DEFAULT_PARTITION__': 2,
      '/out/$&%7Bk}': 1,
    });
  });

  test('a value too long for a folder is refused without being shown', async () => {
    const writing = writeOutput("SELECT 1 AS id, repeat('secret', 50) AS k", { partition_by: ['k'] });
    await expect(writing).rejects.toThrow(/^A value of "k" is too long for a folder's name\. Shorten or hash it\.$/);
  });

  test('folder names follow Hive, and read back', () => {
    expect(hiveFolder('a=b', 'r/d 50%: é+}')).toBe('a%3Db=r%2Fd 50%25%3A é+}');
    expect(unescapeHive('%C3%A9 %E9 100% %zz')).toBe('é é 100% %zz');
    const text = fc.oneof(
      fc.string({ unit: 'binary', minLength: 1 }),
      fc.constantFrom('__HIVE_DEFAULT_PARTITION__', '%41'),
    );
    fc.assert(
      fc.property(text, fc.option(text), (column, value) => {
        expect(parseHiveFolder(hiveFolder(column, value))).toEqual({ column, value });
      }),
    );
  });
});
