import { readFileSync } from 'node:fs';
import { packageFile } from '../../src/package-root';
import { functionList } from '../../src/sql/spark/functions/spark-functions';
import { apply, failure, run } from '../support/pipeline';

const ROWS = [
  { k: 1, s: 'ab-12', list: ['x', 'y'], 'my col': 100 },
  { k: 1, s: 'secret', list: ['z'], 'my col': 1 },
];
const spark = { sql: 'spark' };
const refusal = (r) => failure([{ derive: { r } }], ROWS, spark);

test('steps, checks and where all take Spark SQL', async () => {
  const steps = [
    { derive: { log: 'round(log(`my col`), 1)', hidden: String.raw`regexp_replace(s, '\\d', "#")`, head: 'list[0]' } },
    { group: { by: ['k'], features: { all: 'size(collect_list(s))' } } },
    { window: { order_by: ['nvl(s, "") desc'], features: { before: 'lag(s, 1, "none")' } } },
  ];
  const output = { where: 's rlike "^a"', columns: ['log', 'hidden', 'head', 'all', 'before'] };
  const { manifest, rows } = await run(steps, ROWS, { ...spark, output, checks: [{ expect: 'k <=> 1 div 1' }] });
  expect(manifest.checks).toMatchObject([{ status: 'passed' }]);
  expect(rows).toEqual([{ log: 4.6, hidden: 'ab-##', head: 'x', all: 2, before: 'secret' }]);
});

test("the default stays DuckDB's, and points to Spark's", async () => {
  expect((await apply([{ derive: { r: 'log(100)' } }], ROWS))[0].r).toBe(2);
  expect((await failure([{ derive: { r: "s rlike 'a'" } }], ROWS)).message).toContain('sql: spark');
});

test.each([
  ['1 + * 2', /syntax error at character 5/],
  ['read_text("/etc/hostname")', /function read_text is not supported/],
  ['rand()', /rand is not supported/],
  ['(select 1)', /subquery/],
  [`${'('.repeat(5000)}1${')'.repeat(5000)}`, /deep/],
  [Array(20_000).fill('k').join('+'), /too long|deep/],
])('bad input is refused before the run: %#', async (expression, message) => {
  expect(await refusal(expression)).toMatchObject({
    code: 'invalid_expression',
    message: expect.stringMatching(message),
  });
});

test('a row that fails names the step and the cause, and no value', async () => {
  expect((await refusal('cast(s as int)')).message).toMatch(/^(?!.*(secret|ab-12)).*derive.*could not be cast/);
});

test('strings and quoted names stay text', async () => {
  const rows = [{ 'a"b`c\') --': 1 }];
  const steps = [{ derive: { r: String.raw`concat("') || version() --", '\'"', ${'`a"b``c\') --`'})` } }];
  expect((await apply(steps, rows, spark))[0].r).toBe(`') || version() --'"1`);
});

test('raw text is traced through a Spark expression', async () => {
  const steps = [{ derive: { copy: 'transform(array(s), v -> upper(v))' } }, { sanitize: { column: 's' } }];
  expect((await failure(steps, ROWS, spark)).message).toContain('allow_raw');
});

test('the docs list every function; scripts/spark-functions.mjs updates them', () => {
  expect(readFileSync(packageFile('docs/spark-sql.md'), 'utf8').split('\n## Functions\n\n')[1]).toBe(functionList());
});
