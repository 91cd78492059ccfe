// A quick round. For a longer one: FUZZ_ROUNDS=2000 FUZZ_SEED=7 npx jest test/formats/fuzz --coverage=false
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { literal } from '../../src/duckdb/sql';
import { AtlasError } from '../../src/errors';
import { deletedRows } from '../../src/formats/delta/delta-input';
import { avroOf, workbookOf, zipOf } from '../support/archives';
import { add, definition, field, writeLog } from '../support/delta-tables';
import { jsonLines, tempFolder } from '../support/folders';
import { queryRows } from '../support/outputs';
import { planOf, readPlan } from '../support/read-input';

const [numRuns, seed] = [Number(process.env.FUZZ_ROUNDS ?? 25), Number(process.env.FUZZ_SEED ?? 1)];
jest.setTimeout(120_000 + 1000 * numRuns);

const SIGNS = [
  ...'"\',;\t\n\r\\{}[]:#<>/&-.09e \0\x7f\x80\xff',
  '\n\n',
  '""',
  'null',
  '\xff\xff\xff\x7f',
  '99999999999',
];
const edit = fc.record({
  at: fc.noBias(fc.nat()),
  cut: fc.constantFrom(0, 0, 1, 1, 1, 2, 9, 1e6),
  put: fc.constantFrom('', ...SIGNS),
  overwrite: fc.boolean(),
});

function mutated(sample, edits) {
  return edits.reduce((bytes, { at, cut, put, overwrite }) => {
    const start = at % (bytes.length + 1);
    return Buffer.concat([
      bytes.subarray(0, start),
      Buffer.from(put, 'latin1'),
      bytes.subarray(start + (overwrite ? put.length : cut)),
    ]);
  }, Buffer.from(sample));
}

const fuzz = (sample, check) =>
  fc.assert(
    fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 4 }), (edits) => check(mutated(sample, edits))),
    { numRuns, seed },
  );

/** The rows, or undefined after an error of Atlas's own that names the place. */
async function outcome(path, options = {}) {
  try {
    return await readPlan(await planOf(path, options), { located: true });
  } catch (error) {
    if (!(error instanceof AtlasError) || error.code === 'query_failed' || !error.message.includes(path)) throw error;
    return undefined;
  }
}

const folder = tempFolder();
function read(name, content, options = {}) {
  writeFileSync(join(folder, name), content);
  return outcome(join(folder, name), options);
}

/** The lines that are part of a row, or were rejected. */
function linesOf({ rows, rejected }) {
  const lines = new Set(rejected.map(({ line }) => line));
  for (const row of rows) {
    const count = Object.values(row).join().split('\n').length;
    for (let more = 0; more < count; more++) lines.add(Number(row.__atlas_line) + more);
  }
  return lines;
}

function expectCounted(bytes, result) {
  const lines = linesOf(result);
  const marked = bytes
    .toString('latin1')
    .split('\n')
    .flatMap((line, at) => (/row\d/.test(line) ? [at + 1] : []));
  expect(marked.filter((line) => !lines.has(line))).toEqual([]);
}

const upTo = (count) => [...Array(count).keys()];
const DOCUMENTS = upTo(8).map((id) => ({ id, text: `row${id} "é"\n`, pay: id / 4, ok: id > 3 || null }));
const NESTED = DOCUMENTS.map((row) => ({ ...row, more: { tags: ['a', 'b'], n: 1 } }));

test.each([',', '\t'])('CSV separated by %j', (mark) => {
  const rows = upTo(8).map((id) => [id, `row${id}`, `"a${mark} ""b""\nc"`, `${id}.5`, '2024-01-31'].join(mark));
  return fuzz(`${['id', 'name', 'note', 'pay', 'day'].join(mark)}\n${rows.join('\n')}\n`, async (bytes) => {
    const whole = await read('a.csv', bytes);
    const split = await read('a.csv', bytes, { partition_size: 90 });
    expect([split?.rows, split?.rejected]).toEqual([whole?.rows, whole?.rejected]);
    const isLeftOut = (warning) => /input\.(skip_|comment|header|quote)|column names/.test(warning);
    // A rejected record, or a header, may have several lines.
    if (
      whole &&
      !whole.rejected.length &&
      !whole.warnings.some(isLeftOut) &&
      !/row\d/.test(JSON.stringify(whole.columns))
    )
      expectCounted(bytes, whole);
  });
});

test.each([[DOCUMENTS], [NESTED]])('JSON Lines %#', (documents) =>
  fuzz(jsonLines(documents), async (bytes) => {
    const result = await read('a.jsonl', bytes);
    if (!result || result.rows.some((row) => row.__atlas_line === null)) return;
    const lines = [...result.rows.map((row) => Number(row.__atlas_line)), ...result.rejected.map(({ line }) => line)];
    for (const [at, text] of bytes.toString('latin1').split('\n').entries()) {
      if (/row\d/.test(text)) expect(lines).toContain(at + 1);
    }
  }),
);

test.each([
  [JSON.stringify(NESTED, null, 1), {}],
  [JSON.stringify({ next: 'x', data: { rows: NESTED } }), { records: 'data.rows' }],
  [NESTED.map((row) => JSON.stringify(row)).join(''), {}],
])('JSON that is not a row a line %#', (sample, options) =>
  fuzz(sample, async (bytes) => {
    const result = await read('a.json', bytes, options);
    let parsed;
    try {
      parsed = JSON.parse(bytes.toString());
    } catch {}
    const list = options.records ? parsed?.data?.rows : parsed;
    if (result && Array.isArray(list)) expect(result.rows.length + result.rejected.length).toBe(list.length);
  }),
);

test('a log with stack traces', () =>
  fuzz(
    upTo(8)
      .map((id) => `2026-01-31 row${id}\n  at "row${id}"\n`)
      .join(''),
    async (bytes) => {
      const result = await read('a.log', bytes, { multiline: true, partition_size: 60 });
      if (result) expectCounted(bytes, result);
    },
  ));

test.each(['null', 'deflate'])('Avro with the codec %s', async (codec) =>
  fuzz(await avroOf(100, codec), async (bytes) => {
    const result = await read('a.avro', bytes, { partition_size: 400 });
    // A file that ends between two blocks is sound.
    const isWhole =
      bytes.toString('latin1').split('0123456789abcdef').length ===
      (await avroOf(100, codec)).toString('latin1').split('0123456789abcdef').length;
    if (result && (isWhole || !bytes.toString('latin1').endsWith('0123456789abcdef')))
      expect(result.rows).toHaveLength(100);
  }),
);

test.each([
  'spark.json.snappy',
  'spark.json.lz4',
  'spark.json.deflate',
  'spark.json.bz2',
  'spark-lz4.parquet',
  'types.avro',
  'types-lz4.feather',
])('%s', (name) =>
  fuzz(readFileSync(join(__dirname, '../fixtures/input', name)), async (bytes) => void (await read(name, bytes))),
);

test('a zip', () =>
  fuzz(zipOf({ 'a.csv': 'n\n1\n2\n' }), async (bytes) => {
    expect((await read('a.zip', bytes))?.rows.map((row) => row.n) ?? ['1', '2']).toEqual(['1', '2']);
  }));

test('a sheet', () => {
  const row = (id) =>
    `<row r="${id}"><c r="A${id}" t="inlineStr"><is><t>row${id}</t></is></c><c r="B${id}"><f>1</f><v>${id}</v></c></row>`;
  const sheet = `<worksheet><sheetData>${[1, 2, 3].map(row).join('')}</sheetData><mergeCell ref="A2:A3"/></worksheet>`;
  return fuzz(sheet, async (bytes) => void (await read('a.xlsx', workbookOf(bytes))));
});

test("a Delta table's log", async () => {
  const table = tempFolder();
  await queryRows(`COPY (SELECT 1 AS id) TO ${literal(join(table, 'a.parquet'))}`);
  const size = readFileSync(join(table, 'a.parquet')).length;
  const fields = [field('id', 'integer'), field('day', 'date')];
  writeLog(table, 0, [
    ...definition({ fields, partitionColumns: ['day'] }),
    add('a.parquet', { size, partitionValues: { day: '2024-01-31' } }),
  ]);
  const log = join(table, '_delta_log', `${'0'.repeat(20)}.json`);
  expect((await outcome(table)).rows).toHaveLength(1);
  await fuzz(readFileSync(log), async (bytes) => {
    writeFileSync(log, bytes);
    await outcome(table);
  });
});

test('a deletion vector', () => {
  const Z85 = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#';
  const words = Uint32Array.of(1681511377, 1, 0, 0, 12346, 1, 3 << 16, 16, 1 + (5 << 16), 7 + (9 << 16));
  return fuzz(Buffer.from(words.buffer), async (bytes) => {
    const word = (at) => [4, 3, 2, 1, 0].map((place) => Z85[Math.floor(bytes.readUInt32BE(4 * at) / 85 ** place) % 85]);
    const vector = {
      storageType: 'i',
      pathOrInlineDv: upTo(bytes.length >> 2)
        .flatMap(word)
        .join(''),
      cardinality: 4,
    };
    const rows = await deletedRows('table', vector).catch((error) => expect(error.code).toBe('corrupt_file'));
    if (rows) expect(new Set(rows).size).toBe(4);
  });
});
