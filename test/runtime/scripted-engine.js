// An engine whose tasks do as a test says. A spec is {folder, tasks: [deed, …], policy, lists}; each attempt leaves a
// line in FOLDER/attempts. `lists` is a number of long outputs and warnings for the manifest.
// A deed ending in "-once" is done on the first attempt only.
const { appendFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { emptyManifest } = require('../../dist/src/manifest');
const { DataError } = require('../../dist/src/errors');

const POLICY = {
  attempts: 3,
  backoffSeconds: 0.01,
  timeoutSeconds: 60,
  heartbeatSeconds: 10,
  priority: 3,
  concurrency: 4,
};

const DEEDS = {
  ok() {},
  slow: () => sleep(1500),
  die: () => process.kill(process.pid, 'SIGKILL'),
  spin() {
    for (;;);
  },
  leak: () => JSON.parse('secret cell'),
  'throw-later': () => new Promise(() => setTimeout(() => JSON.parse('secret cell'))),
  corrupt() {
    throw new DataError('corrupt_file', 'b.gz is cut off.');
  },
  async wait(folder) {
    while (!existsSync(join(folder, 'go'))) await sleep(20);
  },
};

const planOf = (run) => JSON.parse(readFileSync(join(run, 'plan.json'), 'utf8'));

function end({ run, status = 'succeeded', failure }) {
  const { identity, lists } = planOf(run);
  appendFileSync(join(run, 'ends'), `${status}\n`);
  const manifest = {
    ...emptyManifest('scripted', status, identity),
    error: failure && { code: failure.code, message: failure.message },
    work_folder: failure && run,
  };
  if (!lists) return manifest;
  const names = Array.from({ length: lists }, (_, index) => `${index}${'x'.repeat(500)}`);
  manifest.outputs = [run, ...names.slice(1)].map((path) => ({ path, rows: 1 }));
  manifest.warnings = names;
  mkdirSync(join(run, '_atlas'));
  if (!failure) writeFileSync(join(run, '_atlas/manifest.json'), JSON.stringify(manifest));
  return manifest;
}

exports.createEngine = () => ({
  async plan({ request: { spec }, identity }) {
    writeFileSync(join(spec.folder, 'plan.json'), JSON.stringify({ ...spec, identity }));
    const stages = [{ label: 'scripted', tasks: spec.tasks.length }];
    return { run: spec.folder, name: 'scripted', stages, outputs: [], policy: { ...POLICY, ...spec.policy } };
  },
  async runTask({ run, task }) {
    appendFileSync(join(run, 'attempts'), `${JSON.stringify({ task, pid: process.pid, scratch: tmpdir() })}\n`);
    const [deed, once] = planOf(run).tasks[task].split(/-(?=once)/);
    const mark = join(run, `tried-${task}`);
    if (!once || !existsSync(mark)) {
      writeFileSync(mark, '');
      await DEEDS[deed](run);
    }
    return { task, attempt: 'a', rows: 1, reused: false };
  },
  async record() {},
  async tidy() {},
  commit: end,
  abandon: end,
});
