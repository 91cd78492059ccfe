import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { forHistory, wholeManifest } from '../../src/runtime/short-manifest';
import { startAtlas, temporalBinary } from '../support/cluster';
import { jsonLines, tempFolder } from '../support/folders';
import { landing } from '../support/landing';

const modeOf = (...path) => statSync(join(...path)).mode & 0o777;
const FAILING = { checks: [{ min_rows: 9 }] };
const WARDS = jsonLines([{ ward: 'Ward Seven' }, { ward: 'Ward Seven' }, { ward: 'Ward Nine' }]);

test('a work folder that Atlas makes is private, and outputs follow the umask', async () => {
  const job = landing();
  job.put('in/a.csv', [1]);
  const spec = { output: { path: join(job.root, 'new/out') } };
  await job.attempt({ spec: { ...spec, ...FAILING } });
  await job.attempt({ spec: { ...FAILING, work_dir: join(job.root, 'work') } });
  expect([modeOf(job.root, 'new/.atlas-work'), modeOf(job.root, 'work')]).toEqual([0o700, 0o700]);
  await job.trigger({ spec });
  for (const folder of ['new', 'new/out']) expect(modeOf(job.root, folder)).toBe(modeOf(job.root, 'in'));
});

test('a work folder that is there keeps its permissions, run after run', async () => {
  const job = landing();
  mkdirSync(join(job.root, '.atlas-work'));
  chmodSync(join(job.root, '.atlas-work'), 0o770);
  for (const name of ['a', 'b']) {
    job.put(`in/${name}.csv`, [name === 'a' ? 1 : 2]);
    await job.trigger();
  }
  expect(modeOf(job.root, '.atlas-work')).toBe(0o770);
});

test("a placeholder's values are in the manifest, and not in history, warnings or errors", async () => {
  const job = landing();
  const template = join(job.out, '{ward}');
  const attempt = (output) => job.attempt({ spec: { output: { path: template, ...output } } });
  job.put('in/a.jsonl', WARDS);
  const manifest = await attempt();
  const short = await forHistory(manifest);
  expect(short.outputs).toEqual([{ path: template, rows: 3, folders: 2 }]);
  expect((await wholeManifest(short)).outputs).toEqual(manifest.outputs);
  expect(manifest.outputs.map(({ path }) => path)).toEqual(['Nine', 'Seven'].map((n) => join(job.out, `Ward ${n}`)));

  job.remove('out/Ward Nine/part-00000.parquet');
  job.put('in/b.jsonl', jsonLines([{ ward: 'Ward Seven' }]));
  const { warnings } = await attempt();
  expect(warnings).toContainEqual(expect.stringContaining(`Parts of ${template} that were deleted`));

  job.put('in/c.jsonl', jsonLines([{ ward: 'Ward Ten' }]));
  writeFileSync(join(job.out, 'Ward Ten'), '');
  const atCommit = await attempt();
  job.put('out/Ward Seven/_atlas/commits.json', '{');
  for (const { error } of [atCommit, await attempt()]) expect(error.message).toContain(template);
});

test('the command keeps its home and logs private, and free of such values', async () => {
  await temporalBinary();
  const cwd = tempFolder({ 'in.jsonl': WARDS, 'job.yaml': 'input: {path: in.jsonl}\noutput: {path: "out/{ward}"}' });
  const env = { ATLAS_HOME: join(cwd, 'home') };
  const { stdout, stderr } = await startAtlas(['run', 'job.yaml', '--json'], { cwd, env }).done;
  const log = readFileSync(join(cwd, 'logs', readdirSync(join(cwd, 'logs'))[0]), 'utf8');
  expect([modeOf(cwd, 'home'), modeOf(cwd, 'logs')]).toEqual([0o700, 0o700]);
  expect(stdout).toContain('Ward Seven');
  expect(log).toContain('out/{ward} (3 rows in 2 folders)');
  expect(log + stderr).not.toContain('Ward ');
  // The server takes a second to stop, and writes in its home until it has.
  await new Promise((resolve) => setTimeout(resolve, 1500));
}, 600_000);
