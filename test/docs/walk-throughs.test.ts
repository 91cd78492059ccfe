import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { parse } from 'yaml';
import { packageFile } from '../../src/package-root';
import { loadSpec } from '../../src/spec/load-spec';
import { temporalBinary } from '../support/cluster';
import { tempFolder } from '../support/folders';
import { outputRows, runRequest, sidecar } from '../support/pipeline';

/** A page's code blocks. One that follows "`a.csv`:", or the like, is that file. */
function blocksOf(page) {
  const text = readFileSync(packageFile('docs', page), 'utf8');
  return Array.from(text.matchAll(/(?:`(\w+\.\w+)`[^`\n]*:\n\n)?```(\w+)\n(.*?)```/gs), ([, file, language, code]) => ({
    file,
    language,
    code,
  }));
}

/** Saves a page's files and runs its commands in a project that has Atlas. Gives what each block of commands printed. */
async function follow(page) {
  const cwd = tempFolder({ 'package.json': '{}' });
  mkdirSync(join(cwd, 'node_modules/.bin'), { recursive: true });
  symlinkSync(packageFile(), join(cwd, 'node_modules/atlas-features'));
  symlinkSync(packageFile('dist/src/cli/main.js'), join(cwd, 'node_modules/.bin/atlas'));
  const printed = [];
  for (const { file, language, code } of blocksOf(page)) {
    if (file) writeFileSync(join(cwd, file), code);
    else if (language === 'sh')
      printed.push((await promisify(execFile)('sh', ['-ec', `exec 2>&1\n${code}`], { cwd, env: process.env })).stdout);
  }
  return { cwd, printed };
}

beforeAll(temporalBinary, 600_000);

test('every command of the tutorial does what it says', async () => {
  const { cwd, printed } = await follow('tutorial.md');
  expect(printed).toEqual(
    [
      /id,customer,channel,text,escalated/,
      /<EMAIL>.*<PHONE>|<PHONE>.*<EMAIL>/s,
      /is valid.*Stages/s,
      /succeeded.*400 read.*customers.*100%.*steady passed/s,
      /accuracy: 0\.[789]/,
      /1 read · 1 skipped.*steady warned.*"channel"/s,
      /skipped/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
  expect(await outputRows(join(cwd, 'features'))).toHaveLength(800);
  expect(sidecar(join(cwd, 'features'), 'report.html')).toMatch(
    /<h2>Columns<\/h2>(?:(?!<h3>).)*<h3>id<(?:(?!<h3>).)*<h3>channel</s,
  );
}, 900_000);

test('the daily example holds each row once', async () => {
  const { cwd, printed } = await follow('daily.md');
  expect(printed[0]).toMatch(/succeeded.*succeeded.*skipped:/s);
  expect((await outputRows(join(cwd, 'notes'))).map(({ id }) => id).sort()).toEqual([1, 2]);
}, 300_000);

test('each spec about several tables gives the table below it', async () => {
  const blocks = blocksOf('joins.md');
  const cwd = tempFolder(Object.fromEntries(blocks.filter(({ file }) => file).map(({ file, code }) => [file, code])));
  const specs = [...blocks.entries()].filter(([, { language }]) => language === 'yaml');
  expect(specs).toHaveLength(3);
  for (const [index, { code }] of specs) {
    const { spec } = await loadSpec(parse(code), { input: 'labels.csv', output: 'out', format: 'csv' }, { cwd });
    expect((await runRequest({ spec })).error).toBeUndefined();
    const lines = (text) => text.trim().split('\n').sort();
    expect(lines(readFileSync(join(cwd, 'out/part-00000.csv'), 'utf8'))).toEqual(lines(blocks[index + 1].code));
  }
});
