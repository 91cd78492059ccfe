import { AsyncLocalStorage } from 'node:async_hooks';
import { mkdirSync, readdirSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Database } from '../../src/duckdb/database';
import { commitOutputs, recoverOutputs } from '../../src/engine/commit/commit-outputs';
import { s3Storage } from '../../src/storage/s3/s3-storage';
import { tempFolder } from '../support/folders';
import { filesOf as allFilesOf, commitRequest, idsIn } from '../support/outputs';
import { describeWithS3 } from '../support/s3';

// Every call that changes a disk or a bucket first asks the fault, if any, of the commit that makes it.
const faults = new AsyncLocalStorage();
globalThis.faults = faults;

jest.mock('node:fs/promises', () => {
  const real = jest.requireActual('node:fs/promises');
  const guarded = ['mkdir', 'link', 'copyFile', 'writeFile', 'rename', 'rm', 'rmdir'].map((name) => [
    name,
    async (...args) => {
      await globalThis.faults?.getStore()?.();
      return real[name](...args);
    },
  ]);
  return { ...real, ...Object.fromEntries(guarded) };
});

jest.mock('node:fs', () => {
  const real = jest.requireActual('node:fs');
  function renameSync(...args) {
    globalThis.faults?.getStore()?.({ canWait: false });
    return real.renameSync(...args);
  }
  return { ...real, renameSync };
});

for (const name of ['write', 'create', 'copy', 'remove', 'removeUnchanged']) {
  const real = s3Storage[name].bind(s3Storage);
  s3Storage[name] = async (...args) => {
    await faults.getStore()?.();
    return real(...args);
  };
}

let workspace;
beforeAll(async () => {
  const scratch = tempFolder();
  workspace = { scratch, db: await Database.open({ spill: join(scratch, 'spill') }) };
});
afterAll(() => workspace.db.close());

/** A crash can leave the hidden draft of a small file, which no reader takes. */
async function filesOf(folder) {
  return Object.fromEntries(Object.entries(await allFilesOf(folder)).filter(([name]) => !name.endsWith('.tmp')));
}

const commit = (request) => commitOutputs(request, workspace);

/** Commits, failing at change number `point`, and after it too unless `once`. Says whether that point was reached. */
async function failAt(point, request, once = false) {
  let calls = 0;
  function fault() {
    if (++calls === point || (calls > point && !once)) throw Object.assign(new Error('injected'), { code: 'EIO' });
  }
  await faults.run(fault, () => commit(request)).catch((error) => expect(error.code).toMatch(/^(EIO|io_error)$/));
  return calls >= point;
}

/** Starts a commit that stands still at change number `point`. Gives a function that wakes it, unless it ended first. */
async function freezeAt(point, request) {
  let [calls, wake, reached] = [0, undefined, undefined];
  const woken = new Promise((resolve) => (wake = resolve));
  const frozen = new Promise((resolve) => (reached = resolve));
  function fault({ canWait = true } = {}) {
    if (++calls < point || !canWait) return undefined;
    reached(true);
    return woken;
  }
  const ended = faults
    .run(fault, () => commit(request))
    .then(
      () => false,
      () => false,
    );
  if (!(await Promise.race([frozen, ended]))) return undefined;
  return () => {
    wake();
    return ended;
  };
}

const [EARLIER, APPENDED, LATER] = [[1], [1, 2], [3]];

/** One run appends to two targets. `stride` skips points where each is slow; SEED picks which, and EVERY_POINT=1 skips none. */
function survives(format, newFolder, stride) {
  const templates = [];
  beforeAll(async () => {
    for (const [id, mode] of [
      [1, 'overwrite'],
      [2, 'append'],
      [3, 'overwrite'],
    ]) {
      templates.push(await commitRequest([[`SELECT ${id} AS id`, { format, mode }]]));
    }
  });

  async function atEachPoint(round) {
    let point = 1 + (Number(process.env.SEED ?? 0) % stride);
    for (; ; point += stride) {
      const folder = newFolder();
      const targets = [`${folder}/a`, `${folder}/b`];
      const [earlier, run, later] = templates.map(({ outputs: [{ plan, parts }], ...request }) => ({
        ...request,
        outputs: targets.map((target) => ({
          plan: { ...plan, path: target },
          parts: parts.map((part) => ({ ...part, target })),
        })),
      }));
      await commit(earlier);
      const ids = async () => [await idsIn(targets[0], workspace), await idsIn(targets[1], workspace)];
      if (!(await round({ point, folder, run, later, ids }))) break;
      const names = folder.startsWith('s3:')
        ? Object.keys(await filesOf(folder))
        : readdirSync(folder, { recursive: true });
      expect([point, names.filter((name) => /(^|\/)\.(?!atlas-work$|.*\.tmp$)/.test(name))]).toEqual([point, []]);
    }
    expect(point).toBeGreaterThan(10);
  }

  test('a crash at any point is finished by the retry', () =>
    atEachPoint(async ({ point, folder, run, ids }) => {
      const reached = await failAt(point, run, point % 2 === 0);
      await commit(run);
      expect([point, await ids()]).toEqual([point, [APPENDED, APPENDED]]);
      if (!folder.startsWith('s3:'))
        expect(Object.keys(await filesOf(folder)).filter((name) => name.endsWith('.parquet'))).toHaveLength(4);
      return reached;
    }));

  test('a crash at any point is finished or undone, in every target alike, by the next run', () =>
    atEachPoint(async ({ point, folder, run, later, ids }) => {
      const before = await filesOf(folder);
      const reached = await failAt(point, run);
      await recoverOutputs(run.outputs.map(({ plan }) => plan));
      const found = await ids();
      const expected = found[0].length === 1 ? EARLIER : APPENDED;
      expect([point, found]).toEqual([point, [expected, expected]]);
      // On S3, files that a log entry still in flight could name are kept for a day.
      if (format === 'delta' && folder.startsWith('s3:')) await commit(run).then(() => commit(later));
      else if (expected === EARLIER) expect([point, await filesOf(folder)]).toEqual([point, before]);
      return reached;
    }));

  test('an attempt that wakes at any point, after its retry and a later run, changes nothing', () =>
    atEachPoint(async ({ point, folder, run, later, ids }) => {
      const wake = await freezeAt(point, run);
      await commit(run);
      expect([point, await ids()]).toEqual([point, [APPENDED, APPENDED]]);
      await commit(later);
      const visible = async () => Object.entries(await filesOf(folder)).filter(([name]) => !/(^|\/)\./.test(name));
      const before = await visible();
      await wake?.();
      expect([point, await visible(), await ids()]).toEqual([point, before, [LATER, LATER]]);
      return wake !== undefined;
    }));
}

function unswappable() {
  const folder = tempFolder();
  for (const name of ['a', 'b']) mkdirSync(join(folder, name, '.atlas-work'), { recursive: true });
  return folder;
}

const stride = (usual) => (process.env.EVERY_POINT ? 1 : usual);

describe('local folders', () => survives('parquet', tempFolder, 1));
describe('local folders changed in place', () => survives('parquet', unswappable, stride(13)));
describe('local Delta tables', () => survives('delta', tempFolder, stride(5)));

describeWithS3('S3', () => {
  let folders = 0;
  describe.each(['parquet', 'delta'])('%s', (format) =>
    survives(format, () => `s3://lake/${++folders}`, stride(format === 'delta' ? 6 : 11)),
  );
});

test.each(['parquet', 'delta'])('a first %s commit that fails leaves no folder', async (format) => {
  for (let point = 1, reached = true; reached; point++) {
    const folder = tempFolder();
    const path = join(folder, 'new', 'out');
    const request = await commitRequest([["SELECT 1 AS id, 'x' AS k", { path, format, partition_by: ['k'] }]]);
    reached = await failAt(point, request, true);
    const isCommitted = Object.keys(await filesOf(path)).some((name) => /^_SUCCESS|\d\.json$/.test(name));
    if (!isCommitted) expect([point, readdirSync(folder, { recursive: true })]).toEqual([point, []]);
  }
});

test('an attempt that was given up for lost does not replace the output of a run that began after it', async () => {
  const path = join(tempFolder(), 'out');
  const wake = await freezeAt(1, await commitRequest([['SELECT 1 AS id', { path }]]));
  await commit(await commitRequest([['SELECT 2 AS id', { path }]]));
  await wake();
  expect(await idsIn(path, workspace)).toEqual([2]);
});

test('a folder that turns out to be a mount point is changed in place', async () => {
  const folder = tempFolder();
  const path = join(folder, 'out');
  await commit(await commitRequest([['SELECT 1 AS id', { path }]]));
  const request = await commitRequest([['SELECT 2 AS id', { path }]]);
  function busy({ canWait = true } = {}) {
    if (!canWait) throw Object.assign(new Error('injected'), { code: 'EBUSY' });
  }
  await faults.run(busy, () => commit(request));
  expect([await idsIn(path, workspace), readdirSync(folder)]).toEqual([[2], ['out']]);
});

test("another machine's lock is respected until it goes silent", async () => {
  const folder = tempFolder();
  const entry = join(folder, '.out.atlas-commit', '00000000-00000000-1-000000000000');
  mkdirSync(entry, { recursive: true });
  const request = await commitRequest([['SELECT 1 AS id', { path: join(folder, 'out') }]]);
  let calls = 0;
  let whileWaiting;
  function goSilentLater() {
    if (++calls !== 5) return;
    whileWaiting = readdirSync(folder, { recursive: true });
    utimesSync(entry, 0, 0);
  }
  await faults.run(goSilentLater, () => commit(request));
  expect(whileWaiting).toEqual(['.out.atlas-commit', entry.slice(folder.length + 1)]);
  expect(readdirSync(folder)).toEqual(['out']);
});

test("a failure in a partition's folder does not show the value", async () => {
  const output = { path: tempFolder(), format: 'delta', partition_by: ['k'] };
  await commit(await commitRequest([["SELECT 1 AS id, 'a' AS k", output]]));
  writeFileSync(join(output.path, 'k=secret'), '');
  const failing = commit(await commitRequest([["SELECT 2 AS id, 'secret' AS k", output]]));
  await expect(failing).rejects.toThrow(`${output.path}/k=…/part-`);
  expect(await idsIn(output.path, workspace)).toEqual([1]);
});
