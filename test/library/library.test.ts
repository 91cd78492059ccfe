import { execFileSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { loadFeaturizer, pipeline } from '../../src';
import { jsonLines, tempFolder } from '../support/folders';
import { apply, failure, outputRows, run } from '../support/pipeline';

const ROOT = join(__dirname, '../..');

/** A user's project, with Atlas installed in it. */
function project(files) {
  const folder = tempFolder(files);
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/atlas-features'));
  symlinkSync(join(ROOT, 'node_modules/@types'), join(folder, 'node_modules/@types'));
  return folder;
}

const node = (cwd, ...args) => execFileSync(process.execPath, args, { cwd, env: process.env, encoding: 'utf8' });

test('the builder makes the spec that one would write, and never changes a pipeline', () => {
  const start = pipeline('p', { buckets: 2 }).read('in', { limit: 5 }).textStats().text_stats({ column: 'b' });
  expect(start.filter('x').check({ min_rows: 1 }).write('a').write('b', { format: 'csv' }).toSpec()).toEqual({
    name: 'p',
    buckets: 2,
    input: { path: 'in', limit: 5 },
    steps: [{ text_stats: {} }, { text_stats: { column: 'b' } }, { filter: 'x' }],
    checks: [{ min_rows: 1 }],
    outputs: [{ path: 'a' }, { path: 'b', format: 'csv' }],
  });
  expect(start.write('c').toSpec()).toMatchObject({ steps: { length: 2 }, output: { path: 'c' } });
});

test('it runs from CommonJS with a TypeScript plugin, and a failure rejects with its class', async () => {
  const folder = project({
    'in.jsonl': jsonLines([{ text: 'ab' }, { text: null }]),
    'twice.ts': `import { defineStep } from 'atlas-features';
      export default defineStep({ name: 'twice', reads: { text: 'text' }, writes: { text: 'text' },
        row: ({ text }: { text: string | null }) => ({ text: text && text.repeat(2) }) });`,
    'job.cjs': `const { pipeline, ValidationError } = require('atlas-features');
      const job = pipeline('p').read('in.jsonl').step({ name: 'twice' }).write('out');
      const options = { engine: 'inline', workers: 1, plugins: ['twice.ts'] };
      job.run(options).then(() => job.check({ min_rows: 9 }).run(options))
        .catch((error) => console.log(error instanceof ValidationError, error.code, error.manifest.status));`,
  });
  expect(node(folder, 'job.cjs')).toBe('true check_failed failed\n');
  expect(await outputRows(join(folder, 'out'))).toEqual([{ text: 'abab' }, { text: null }]);
});

test('its types take good options and refuse bad ones', () => {
  const folder = project({
    'job.mts': `import { defineStep, pipeline, z } from 'atlas-features';
      const step = defineStep({ name: 's', options: z.strictObject({ n: z.number() }), reads: { a: 'text' },
        writes: { b: 'int' }, row: ({ a }, { n }) => ({ b: (a?.length ?? 0) + n }) });
      const p = pipeline('p').read('in').tokenize().hashingTf({ num_features: 8 }).filter('a').step(step, { n: 1 });
      const written: number = (await p.write('o', { format: 'delta' }).run()).rows.written;
      // @ts-expect-error
      p.tokenize({ min_lenght: written });
      // @ts-expect-error
      p.group();
      // @ts-expect-error
      p.step(step, { n: 'one' });
      // @ts-expect-error
      defineStep({ name: 's', reads: { a: 'text' }, writes: { b: 'int' }, row: () => ({ b: 'text' }) });`,
  });
  const flags = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', '--types', 'node'];
  expect(node(folder, join(ROOT, 'node_modules/typescript/bin/tsc'), ...flags, 'job.mts')).toBe('');
});

describe('custom steps', () => {
  const plugin = (definition) => {
    const source = `exports.step = require(${JSON.stringify(ROOT)}).defineStep({ name: 'mine', ${definition} });`;
    return { plugins: [join(tempFolder({ 'plugin.cjs': source }), 'plugin.cjs')] };
  };
  const TYPES = "{ t: 'text', k: 'tokens', i: 'int', d: 'double', b: 'boolean', f: 'floats' }";
  const ROWS = [
    { t: 'é', k: ['a', 'b'], i: 1, d: 0.5, b: false, f: [1.5] },
    { t: null, k: null, i: null, d: null, b: null, f: null },
  ];

  test.each([
    'row: (row) => row',
    `batch: (table) => Object.fromEntries(table.schema.fields.map(({ name }) =>
      [name, Array.from(table.getChild(name), (cell) => cell?.toArray?.() ?? cell)]))`,
  ])('every type goes in and out: %s', async (map) => {
    expect(await apply(['mine'], ROWS, plugin(`reads: ${TYPES}, writes: ${TYPES}, ${map}`))).toEqual(ROWS);
  });

  test.each([
    ['row: ({ t }) => { throw new Error("saw " + t); }', /step 1 \(mine\): An unexpected Error/],
    ['row: () => ({ n: 1.5 })', /"n" a value that is not of the type int/],
    ['batch: () => ({ n: [1] })', /1 values of "n" for 2 rows/],
  ])('%s fails the run without quoting the row', async (map, message) => {
    const error = await failure(['mine'], ROWS, plugin(`reads: { t: 'text' }, writes: { n: 'int' }, ${map}`));
    expect(error.message).toMatch(message);
    expect(error.message).not.toContain('é');
  });

  test('a module that has no step, or does not load, is named', async () => {
    const folder = tempFolder({ 'none.cjs': 'exports.x = 1', 'broken.cjs': 'throw new Error("no")' });
    for (const name of ['none.cjs', 'broken.cjs', 'absent.cjs']) {
      const error = await failure([], ROWS, { plugins: [join(folder, name)] });
      expect(error).toEqual({ code: 'bad_plugin', message: expect.stringContaining(name) });
    }
  });
});

describe('serving', () => {
  const job = pipeline('p')
    .split({ key: 'id', stratify: 'team' })
    .sanitize()
    .filter("text <> 'drop me'")
    .tokenize()
    .countVectorize({ column: 'words' })
    .idf()
    .impute({ columns: 'pay', by: 'team' })
    .derive({ first: 'tags[1]' });
  const rows = Array.from({ length: 20 }, (_, id) => ({
    id,
    team: id % 2,
    tags: [`t${id}`],
    pay: id % 3 ? id + 0.25 : null,
    text: `note ${id % 4} from a${id}@example.com`,
  }));

  test('a record gets the features that training gave it', async () => {
    const trained = await run(job.toSpec().steps, rows);
    const featurizer = await loadFeaturizer(job, { model: trained.out });
    const served = await Promise.all(rows.map((row) => featurizer.featurize(row)));
    const expected = trained.rows.map(({ split: _, id, team, ...rest }) => ({
      ...rest,
      id: BigInt(id),
      team: BigInt(team),
    }));
    expect(served).toEqual(expected.sort((a, b) => Number(a.id - b.id)));
    expect(await featurizer.featurize({ TEXT: 'drop me' })).toBeNull();
    await expect(featurizer.featurize({ text: 'x', pay: 'plenty' })).rejects.toMatchObject({ code: 'step_failed' });
    expect(await featurizer.featurize({ text: 'x' })).toMatchObject({ id: null, words: ['x'] });
    await featurizer.close();

    const grouped = job.group({ features: { n: 'count(*)' } });
    await expect(loadFeaturizer(grouped, { model: trained.out })).rejects.toThrow(/group.*needs other rows/);
  });
});
