import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parse } from 'yaml';
import { packageFile } from '../../src/package-root';
import { loadSpec } from '../../src/spec/load-spec';
import { jsonLines, tempFolder } from '../support/folders';
import { apply, runRequest } from '../support/pipeline';

const docs = readdirSync(packageFile('docs'), { recursive: true }).filter((name) => name.endsWith('.md'));
const pages = ['README.md', 'CONTRIBUTING.md', ...docs.map((name) => `docs/${name}`)];
const textOf = (page) => readFileSync(packageFile(page), 'utf8');
const specsIn = (page) => Array.from(textOf(page).matchAll(/```yaml\n(.*?)```/gs), ([, yaml]) => parse(yaml));

/** Every column that a spec in the docs reads. */
const SAMPLE = Array.from({ length: 6 }, (_, n) => ({
  ...{ id: n + 1, person: n >> 1, team: 'a', quarter: n % 2, status: 'exempt', pay: n, score: 3, day: '2026-03-01' },
  ...{
    amount: 2,
    region: 'eu',
    split: 'train',
    url: '/',
    referrer: '/',
    title: 'Good',
    text: 'A good note for bo@example.com',
  },
  ...{ words: ['a', 'note'], filtered_words: ['note'] },
  raw_features: { type: 0, size: 4, indices: [1], values: [1.5] },
}));

/** These show their own files, and are run on those. */
const WALKED = ['docs/tutorial.md', 'docs/joins.md'];
const shown = pages
  .filter((page) => !WALKED.includes(page))
  .flatMap((page) => specsIn(page).map((spec, index) => [`${page} #${index + 1}`, spec]));

test.each(shown)('%s is valid, and runs on a sample', async (_, spec) => {
  await loadSpec(spec);
  const folder = tempFolder({ 'in.jsonl': jsonLines(SAMPLE), 'billing.txt': 'refund\n' });
  const { columns, schema, partitions } = spec.input ?? {};
  const output = { ...spec.output, path: join(folder, 'out', spec.output?.path?.match(/\{\w+\}/)?.[0] ?? '') };
  const { spec: local } = await loadSpec(
    { ...spec, input: { path: 'in.jsonl', columns, schema, partitions }, output },
    {},
    { cwd: folder },
  );
  const { error, rows } = await runRequest({ spec: local });
  expect(error).toBeUndefined();
  expect(rows.written).toBeGreaterThan(0);
});

test('the table steps give what docs/tables.md says', async () => {
  const lines = textOf('docs/tables.md').match(/^\| \d +\|.*/gm);
  const table = lines.map((line) => {
    const [person, team, quarter, status, pay] = line
      .slice(2, -2)
      .split(' | ')
      .map((cell) => parse(cell));
    return { person, team, quarter, status, pay };
  });
  const stated = [
    { yearly: [40, null, 360] },
    { status: ['HOURLY', 'HOURLY', 'SALARIED', 'SALARIED'] },
    { size: [2, 2, 2, 1], spread: [3, 3, 3, 0] },
    { paid: [23, null, 90] },
    { raise: [null, 3, null, null], recent: [10, 11.5, null, 90] },
    { pay: [10, 13, 12, 90] },
    { pay: [10, 13, null, 71] },
  ];
  const specs = specsIn('docs/tables.md');
  expect(specs).toHaveLength(stated.length);
  for (const [index, { steps }] of specs.entries()) {
    const rows = (await apply(steps, table)).sort((a, b) => a.person - b.person || a.quarter - b.quarter);
    for (const [name, values] of Object.entries(stated[index])) expect(rows.map((row) => row[name])).toEqual(values);
  }
});

test.each(pages)('the links of %s lead somewhere', (page) => {
  const anchorsOf = (file) =>
    (readFileSync(file, 'utf8').match(/^#+ .*/gm) ?? []).map((line) =>
      line
        .replace(/^#+ /, '')
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = Array.from(textOf(page).matchAll(/\]\((?!https?:)([^)\s]*)\)/g), ([, link]) => link).filter((link) => {
    const [path, anchor] = link.split('#');
    const file = path ? join(dirname(packageFile(page)), path) : packageFile(page);
    return !existsSync(file) || (anchor && !anchorsOf(file).includes(anchor));
  });
  expect(broken).toEqual([]);
});
