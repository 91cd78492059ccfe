import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { Bool, Field, Float64, Int64, List, Table, tableToIPC, Utf8, vectorFromArray } from 'apache-arrow';
import fc from 'fast-check';
import { VECTOR_TYPE } from '../../src/columns';
import { literal } from '../../src/duckdb/sql';
import { withWorkspace } from '../../src/duckdb/workspace';
import { partExtension, writeParts } from '../../src/formats/write/write-parts';
import { tempFolder } from '../support/folders';
import { readInput } from '../support/read-input';

const awkward = fc.constantFrom(
  '"',
  ',',
  ';',
  '\n',
  '\r',
  '\t',
  '\\',
  ' ',
  "'",
  '\0',
  '\ufeff',
  '1',
  'é',
  '😀',
  '\u2028',
);
const anyText = fc.string({ unit: fc.oneof(awkward, fc.string({ unit: 'grapheme', minLength: 1, maxLength: 1 })) });
const long = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n);
const time = fc.date({ min: new Date('0001-01-01'), max: new Date('9999-12-31'), noInvalidDate: true });
const cast = (type) => (value) => `CAST(${value === null ? 'NULL' : literal(String(value))} AS ${type})`;

/** Spark's name, DuckDB's, values as SQL, and a first value that leaves inference no doubt. */
const KINDS = [
  ['string', 'VARCHAR', anyText.map(cast('VARCHAR')), "'word'"],
  ['long', 'BIGINT', long.map(cast('BIGINT')), '1'],
  ['double', 'DOUBLE', fc.double({ noNaN: true, noDefaultInfinity: true }).map(cast('DOUBLE')), '0.5'],
  ['boolean', 'BOOLEAN', fc.boolean().map(cast('BOOLEAN')), 'true'],
  ['decimal(38,2)', 'DECIMAL(38,2)', long.map((n) => cast('DECIMAL(38,2)')(`${n}.07`)), "'123456789012345678901.23'"],
  ['date', 'DATE', time.map((t) => cast('DATE')(t.toJSON().slice(0, 10))), "'2024-01-02'"],
  ['timestamp', 'TIMESTAMP WITH TIME ZONE', time.map((t) => cast('TIMESTAMPTZ')(t.toJSON())), "'2024-01-02 03:04:05'"],
  ['array<string>', 'VARCHAR[]', fc.array(anyText).map((items) => `[${items.map(literal)}]`), "['a']"],
  ['struct<n:long>', 'STRUCT(n BIGINT)', long.map((n) => `{n: ${n}}`), '{n: 1}'],
  [
    'vector',
    VECTOR_TYPE,
    fc.constant('{type: 0, size: 9, indices: [], values: []}'),
    '{type: 0, size: 9, indices: [1], values: [2.5]}',
  ],
];

const tableOf = (kinds) =>
  fc.array(fc.constantFrom(...kinds), { minLength: 1, maxLength: 6 }).chain((chosen) => {
    const row = fc.tuple(...chosen.map(([, , values]) => fc.option(values, { nil: 'NULL' })));
    return fc.array(row, { maxLength: 25, size: 'max' }).map((rows) => ({
      columns: [{ name: 'id', type: 'BIGINT' }, ...chosen.map(([, type], index) => ({ name: `c ${index}`, type }))],
      schema: Object.fromEntries(chosen.map(([name], index) => [`c ${index}`, name])),
      rows: [chosen.map((kind) => kind[3]), ...rows].map((cells, id) => [id, ...cells]),
    }));
  });

/** Writes a table as Atlas does, and gives the file and the rows that it should hold. */
function write(format, { columns, rows }) {
  const values = rows.map((cells) => `(${cells.map((cell, index) => `CAST(${cell} AS ${columns[index].type})`)})`);
  const query = `SELECT * FROM (VALUES ${values}) t(${columns.map(({ name }) => `"${name}"`)})`;
  const folder = tempFolder();
  const output = {
    path: folder,
    format,
    columns,
    partition_by: [],
    placeholders: [],
    compression: 'fast',
    escape_formulas: false,
  };
  return withWorkspace(async (workspace) => {
    const [part] = await writeParts(output, query, folder, workspace);
    renameSync(join(folder, part.file), join(folder, `part${partExtension(format)}`));
    return { folder, expected: (await workspace.db.connection.runAndReadAll(query)).getRowObjectsJson() };
  });
}

const partitionSize = fc.constantFrom(200, 1 << 20);
const numRuns = Number(process.env.RUNS ?? 10);
const except = (pattern) => KINDS.filter(([name]) => !pattern.test(name));

test.each([
  ['parquet', 'its own', KINDS],
  ['arrow', 'its own', KINDS],
  ['json', 'inferred', except(/date|timestamp/)],
  ['csv', 'inferred', except(/<|vector/)],
  ['json', 'declared', KINDS],
  ['csv', 'declared', KINDS],
])('tables come back from %s with %s types', async (format, types, kinds) => {
  const property = fc.asyncProperty(tableOf(kinds), partitionSize, async (table, partition_size) => {
    const { folder, expected } = await write(format, table);
    const read = await readInput(folder, { partition_size, schema: types === 'declared' ? table.schema : undefined });
    expect([read.columns, read.rejected]).toEqual([table.columns, []]);
    expect(read.rows).toEqual(expected);
  });
  await fc.assert(property, { numRuns, endOnFailure: true });
});

test("tables come back from Hive's text", async () => {
  const dialect = { format: 'csv', separator: 'tab', header: false, quote: 'none', escape: 'backslash' };
  const property = fc.asyncProperty(tableOf(KINDS), partitionSize, async (table, partition_size) => {
    const { folder, expected } = await write('text', table);
    const schema = Object.fromEntries(Object.values(table.schema).map((type, index) => [`_c${index + 1}`, type]));
    const { rows } = await readInput(folder, { ...dialect, schema, partition_size });
    expect(rows.map(Object.values)).toEqual(expected.map(Object.values));
  });
  await fc.assert(property, { numRuns, endOnFailure: true });
});

test('tables come back from Arrow', async () => {
  // DuckDB's client drops a mark at the start of a text.
  const text = anyText.map((text) => text.replace(/^\ufeff/, '_'));
  const row = fc.record({
    text: fc.option(text),
    long: fc.option(long),
    ratio: fc.double(),
    on: fc.option(fc.boolean()),
    tags: fc.array(text),
  });
  const types = {
    text: new Utf8(),
    long: new Int64(),
    ratio: new Float64(),
    on: new Bool(),
    tags: new List(new Field('item', new Utf8())),
  };
  const property = fc.asyncProperty(fc.array(row, { minLength: 1 }), partitionSize, async (rows, partition_size) => {
    const vectors = Object.entries(types).map(([name, type]) => [
      name,
      vectorFromArray(
        rows.map((row) => row[name]),
        type,
      ),
    ]);
    const folder = tempFolder({ 'in.arrow': tableToIPC(new Table(Object.fromEntries(vectors)), 'file') });
    const read = await readInput(folder, { partition_size });
    const values = read.rows.map((row) => ({ ...row, long: row.long && BigInt(row.long), ratio: Number(row.ratio) }));
    expect(values).toEqual(rows);
  });
  await fc.assert(property, { numRuns, endOnFailure: true });
});

test('lines come back from text', async () => {
  const line = anyText.map((line) => line.replace(/\n|\r+$|^\ufeff+/g, '_'));
  const property = fc.asyncProperty(fc.array(line, { minLength: 1 }), partitionSize, async (lines, partition_size) => {
    const folder = tempFolder({ 'in.log': lines.map((line) => `${line}\n`).join('') });
    expect((await readInput(folder, { partition_size })).rows.map((row) => row.text)).toEqual(lines);
  });
  await fc.assert(property, { numRuns, endOnFailure: true });
});

test('many batches of nested and null values come back from Arrow', async () => {
  const folder = tempFolder();
  const query = `SELECT if(i % 3 = 0, NULL, {words: [repeat('é', i % 20), NULL], sum: (i / 8)::DECIMAL(9,3)}) AS deep,
    if(i % 5 = 0, NULL, MAP {i: [i % 2 = 0, NULL]}) AS pairs, (-i % 99)::DECIMAL(4,1) AS small, encode(i::VARCHAR) AS bytes,
    TIME '01:02:03' AS clock, make_timestamp_ns(i) AS fine FROM range(5000) t(i)`;
  const { columns, expected } = await withWorkspace(async (workspace) => {
    const columns = await workspace.db.describe(query);
    await writeParts(
      { path: folder, format: 'arrow', columns, partition_by: [], placeholders: [] },
      query,
      folder,
      workspace,
    );
    return { columns, expected: (await workspace.db.connection.runAndReadAll(query)).getRowObjectsJson() };
  });
  const read = await readInput(folder, { format: 'arrow' });
  expect([read.columns, read.rows]).toEqual([columns, expected]);
});
