import { execFile } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { startAtlas, temporalBinary, until } from '../support/cluster';
import { jsonLines, tempFolder } from '../support/folders';
import { slowJob } from './slow-job';

const NOTES = jsonLines([{ text: 'mail bo@example.com' }, { text: 'second note' }]);
const BASIC = ['basic', '-i', 'in', '-o', 'out'];

const running = [];
function project(files) {
  const cwd = tempFolder(files);
  function start(...args) {
    running.push(startAtlas(args, { cwd }));
    return running.at(-1);
  }
  return { cwd, start, atlas: (...args) => start(...args).done };
}
beforeAll(temporalBinary);
afterEach(() => {
  for (const atlas of running.splice(0)) atlas.signalAll('SIGKILL');
});
// A server takes a second to stop, and writes in its home until it has.
afterAll(() => new Promise((resolve) => setTimeout(resolve, 1500)));

test('a run needs no set-up, and gives a summary, a manifest and a log', async () => {
  const { cwd, atlas } = project({ 'in/a.jsonl': NOTES });
  const { status, stdout, stderr } = await atlas('run', ...BASIC, '--json');
  expect(status).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({ status: 'succeeded', engine: 'temporal', rows: { written: 2 } });
  expect(stderr).toMatch(/✓ basic succeeded in .*\n {2}Rows +2 read · 2 written/);
  expect(stderr).not.toContain('\x1b');
  const [log] = readdirSync(join(cwd, 'logs'));
  expect(log).toMatch(/^basic_\d{8}_\d{6}\.log$/);
  for (const line of readFileSync(join(cwd, 'logs', log), 'utf8')
    .trimEnd()
    .split('\n')) {
    expect(line).toMatch(/^[\d-]{10} [\d:,]{12} - atlas\.run - INFO - \S/);
  }
});

test.each([
  [['rnu'], /Did you mean run/],
  [['run', 'basic', '--inptu', 'in'], /Did you mean --input/],
  [['run', ...BASIC, '--workers', '0'], /whole number from 1/],
  [['run', ...BASIC, '-p', 'region', '--engine', 'inline'], /go together/],
  [['run', ...BASIC, '--engine', 'inline', '--task-queue', 'q'], /no task queue/],
  [['run', 'job.yaml'], /job\.yaml:3: .*"body"/],
  [['watch', 'basic', '-i', 'in/{date}', '-o', 'out'], /Each folder would overwrite/],
])('%j is refused with status 2 and a manifest', async (args, message) => {
  const spec = 'input: {path: in}\nsteps:\n  - tokenize: {column: body}\noutput: {path: out}\n';
  const { cwd, atlas } = project({ 'in/a.jsonl': NOTES, 'job.yaml': spec });
  const { status, stdout, stderr } = await atlas(...args, '--json');
  expect([status, JSON.parse(stdout).status, existsSync(join(cwd, 'out'))]).toEqual([2, 'failed', false]);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test("a Spark launch script's flags keep working", async () => {
  const part = jsonLines([
    { team: 'a', pay: 1 },
    { team: 'a', pay: 3 },
    { team: 'b', pay: 9 },
  ]);
  const spec = "steps:\n  - group: {by: [], features: {total: 'sum(pay)::int'}}\n";
  const { cwd, atlas } = project({ 'in/l2=11/a.jsonl': part, 'in/l2=12/a.jsonl': 'never opened', 'job.yaml': spec });
  const flags =
    '-n Turnover -t true -s 4 -r work -p l2 -v 11,13 -g team -c team --input-table in --output-table out --save-format CSV';
  const { stdout, stderr } = await atlas('run', 'job.yaml', ...flags.split(' '), '--engine', 'inline', '--json');
  expect(JSON.parse(stdout)).toMatchObject({ name: 'Turnover', rows: { read: 3, written: 3 } });
  expect(stderr).toContain('--enable-tungsten has no effect');
  const [file] = readdirSync(join(cwd, 'out/team=a'));
  expect(
    readFileSync(join(cwd, 'out/team=a', file), 'utf8')
      .trim()
      .split('\n')
      .sort(),
  ).toEqual(['1,11,4', '3,11,4', 'pay,l2,total']);
});

test('a failed run is listed, and retry does only what failed', async () => {
  const packed = gzipSync(NOTES);
  const { cwd, atlas } = project({
    'in/a.jsonl.gz': packed,
    'in/b.jsonl.gz': packed,
    'in/c.jsonl.gz': packed.subarray(0, -9),
  });
  const failed = await atlas(
    'run',
    ...BASIC,
    '--set',
    'input.partition_size=60',
    '--set',
    'input.schema.text=string',
    '--json',
  );
  const id = JSON.parse(failed.stdout).workflow_id;
  expect(failed.status).toBe(1);
  expect(failed.stderr).toMatch(new RegExp(`c\\.jsonl\\.gz[^]*atlas retry ${id}`));
  expect((await atlas('status', id)).stdout).toMatch(/basic failed.*c\.jsonl\.gz/s);

  writeFileSync(join(cwd, 'in/c.jsonl.gz'), packed);
  expect(JSON.parse((await atlas('retry', id, '--json')).stdout)).toMatchObject({
    partitions: 3,
    partitions_reused: 2,
    rows: { written: 6 },
  });
  expect((await atlas('retry', id)).stderr).toContain('nothing to retry');
});

test('of triggers at the same moment, one runs', async () => {
  const { atlas } = project({ 'in/a.jsonl': NOTES });
  const results = await Promise.all([1, 2, 3].map(() => atlas('trigger', ...BASIC, '--workers', 1, '--json')));
  expect(results.map(({ stdout }) => JSON.parse(stdout).status).sort()).toEqual(['skipped', 'skipped', 'succeeded']);
});

test('a detached trigger carries on by itself', async () => {
  const { cwd, atlas } = project({ 'in/a.jsonl': NOTES });
  const { status, stdout } = await atlas('trigger', ...BASIC, '--detach', '--json');
  expect([status, JSON.parse(stdout).status]).toEqual([0, 'running']);
  const [log] = readdirSync(join(cwd, 'logs'));
  await until(() => readFileSync(join(cwd, 'logs', log), 'utf8').includes('succeeded'));
  expect(existsSync(join(cwd, 'out/_SUCCESS'))).toBe(true);
});

test('watch catches up, and then waits for each marker', async () => {
  const { cwd, start } = project({ 'in/d=1/a.jsonl': NOTES, 'in/d=1/_SUCCESS': '', 'in/d=2/a.jsonl': NOTES });
  const watch = start('watch', 'basic', '-i', 'in/d={date}', '-o', 'out/{date}', '--interval', 0.05, '--json');
  await until(() => watch.output.stdout);
  expect(existsSync(join(cwd, 'out/2'))).toBe(false);
  writeFileSync(join(cwd, 'in/d=2/_SUCCESS'), '');
  await until(() => watch.output.stdout.split('\n').length === 3);
  watch.child.kill('SIGTERM');
  expect((await watch.done).status).toBe(0);
  expect(readdirSync(join(cwd, 'out')).sort()).toEqual(['1', '2']);
});

test("Ctrl-C cancels and cleans up, and a killed run is in nobody's way", async () => {
  const { cwd, start, atlas } = project({ ...slowJob, 'in/a.jsonl': NOTES });
  const killed = start('run', 'slow.json');
  await until(() => killed.output.stderr.includes('Stage 1'));
  killed.child.kill('SIGKILL');
  await killed.done;
  expect((await atlas('status')).stdout).toMatch(/slow-out-\w+ +interrupted/);

  const next = start('run', 'slow.json', '--json');
  await until(() => next.output.stderr.includes('Stage 1'));
  next.signalAll('SIGINT');
  const { status, stdout, stderr } = await next.done;
  expect([status, JSON.parse(stdout).status, existsSync(join(cwd, 'out'))]).toEqual([1, 'cancelled', false]);
  expect(stderr).not.toMatch(/Waiting|warning/);
});

test('a script that runs a pipeline ends by itself', async () => {
  const { cwd } = project({ 'in/a.jsonl': NOTES });
  const module = JSON.stringify(join(__dirname, '../../dist/src/runtime/runners/run-pipeline'));
  const script = `require(${module}).runPipeline({ spec: 'basic', input: 'in', output: 'out' }).then((m) => console.log(m.status))`;
  const { stdout } = await promisify(execFile)(process.execPath, ['-e', script], {
    cwd,
    env: process.env,
    timeout: 60_000,
  });
  expect(stdout).toBe('succeeded\n');
});
