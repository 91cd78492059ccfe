import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { literal } from '../../src/duckdb/sql';
import { withWorkspace } from '../../src/duckdb/workspace';
import { packageFile } from '../../src/package-root';
import { presetNames } from '../../src/spec/presets';
import { startAtlas, temporalBinary } from '../support/cluster';
import { jsonLines, tempFolder } from '../support/folders';
import { outputRows } from '../support/pipeline';

const atlas = (cwd, ...args) => startAtlas(args, { cwd, env: {} }).done;
const example = (...names) => packageFile('examples', ...names);

async function runExample(name, ...more) {
  const cwd = tempFolder();
  const { stdout } = await atlas(cwd, 'run', example(name, 'spec.yaml'), '-o', 'out', '--json', ...more);
  return { out: join(cwd, 'out'), manifest: JSON.parse(stdout) };
}

beforeAll(temporalBinary, 600_000);

test('each example has a test here', () => {
  const folders = readdirSync(example()).filter((name) => !name.includes('.'));
  expect(folders).toEqual(['book-reviews', 'churn', 'custom-step', 'support-notes', 'turnover', 'tutorial']);
});

test("support-notes, on Temporal, gives the README's figures", async () => {
  const { manifest } = await runExample('support-notes');
  const readme = readFileSync(packageFile('README.md'), 'utf8');
  expect(manifest).toMatchObject({ status: 'succeeded', engine: 'temporal', partitions: 4 });
  const counts = [...Object.entries(manifest.rows), ...Object.entries(manifest.findings).filter(([, count]) => count)];
  for (const [what, count] of counts) expect(readme).toContain(` ${count} ${what}`);
});

test('book-reviews splits by rating, and its sentiment follows the rating', async () => {
  const { out, manifest } = await runExample('book-reviews', '--engine', 'inline', '-o', 'out/{split}');
  expect(manifest.outputs.map(({ rows }) => rows)).toEqual([156, 39]);
  const rows = await outputRows(join(out, 'train'));
  const total = (rating) => rows.reduce((sum, row) => sum + (row.rating === rating ? row.sentiment_compound : 0), 0);
  expect([Math.sign(total(1)), Math.sign(total(5))]).toEqual([-1, 1]);
});

test('custom-step runs the steps of its plugin', async () => {
  const { out } = await runExample('custom-step', '--engine', 'inline', '--plugin', example('custom-step', 'steps.ts'));
  const rows = await outputRows(out);
  const { review_text, shouting } = rows.find((row) => row.review_text === 'Meh.');
  expect([review_text, shouting]).toEqual(['Meh.', 1 / 3]);
  expect(rows.reduce((sum, row) => sum + row.relative_length, 0)).toBeCloseTo(rows.length);
  const [first, second] = rows.filter(({ rating }) => rating === 4).sort((a, b) => a.id - b.id);
  expect([first.mood, second.mood]).toEqual([0.2 * first.shouting, 0.8 * first.mood + 0.2 * second.shouting]);
});

test('churn gives each label what was known before its day', async () => {
  const { out, manifest } = await runExample('churn', '--engine', 'inline');
  const csv = (name) => `read_csv(${literal(example('churn', `${name}.csv`))})`;
  const expected = await withWorkspace(({ db }) =>
    db.rows(`SELECT customer, day,
      (SELECT arg_max(plan, since) FROM ${csv('plans')} p WHERE p.customer = l.customer AND since <= day) AS plan,
      (SELECT count(*)::INTEGER FROM ${csv('orders')} o WHERE o.customer = l.customer AND placed < day AND placed >= day - 30) AS orders_30d
      FROM ${csv('labels')} l ORDER BY ALL`),
  );
  const rows = (await outputRows(out)).sort((a, b) => a.customer - b.customer || a.day - b.day);
  expect(rows.map(({ plan, orders_30d }) => [plan, orders_30d])).toEqual(
    expected.map(({ plan, orders_30d }) => [plan, orders_30d]),
  );
  expect(manifest.joins).toEqual([{ table: 'plans', matched: rows.length, unmatched: 0 }]);
});

test('turnover is the same in YAML and in TypeScript', async () => {
  const { out, manifest } = await runExample('turnover', '--engine', 'inline');
  const cwd = tempFolder();
  const script = [packageFile('node_modules/jiti/lib/jiti-cli.mjs'), example('turnover', 'turnover.mts'), 'out'];
  execFileSync(process.execPath, script, { cwd, env: process.env });
  const read = (folder) => withWorkspace(({ db }) => db.rows(`FROM ${literal(`${folder}/*/*.parquet`)} ORDER BY ALL`));
  const rows = await read(out);
  expect([rows.length, manifest.rows.filtered]).toEqual([432, 4]);
  expect(rows.filter(({ pay }) => pay === null)).toEqual([]);
  expect(await read(join(cwd, 'out'))).toEqual(rows);
});

describe('writing a spec', () => {
  const NOTES = { 'input/a.jsonl': jsonLines([{ text: 'hi bo@example.com', review_text: 'A fine book indeed' }]) };

  test.each(presetNames())('init %s writes one that check accepts, and never overwrites', async (preset) => {
    const cwd = tempFolder(NOTES);
    expect((await atlas(cwd, 'init', preset)).status).toBe(0);
    const { status, stdout } = await atlas(cwd, 'check', `${preset}.yaml`);
    expect([status, stdout]).toEqual([0, expect.stringMatching(/is valid.*Stages.*Output.*(word_count|features)/s)]);
    expect(readdirSync(cwd).sort()).toEqual(['atlas.schema.json', 'input', `${preset}.yaml`].sort());
    expect((await atlas(cwd, 'init', preset)).status).toBe(2);
  });

  test('preview prints rows and writes nothing; both commands locate a mistake', async () => {
    const cwd = tempFolder(NOTES);
    expect((await atlas(cwd, 'preview', 'basic', '-i', 'input')).stdout).toMatch(
      /word_count.*\nhi <EMAIL> +2 +1 +0\.5 +0\n/,
    );
    expect(readdirSync(cwd)).toEqual(['input']);
    writeFileSync(join(cwd, 'job.yaml'), 'input: {path: input}\nsteps:\n  - tokenize\n  - filter: len(word) > 0\n');
    for (const command of ['check', 'preview']) {
      const { status, stderr } = await atlas(cwd, command, 'job.yaml');
      expect([status, stderr]).toEqual([2, expect.stringMatching(/job\.yaml:4: .*Did you mean "words"/)]);
    }
  });
});
