import fc from 'fast-check';
import { AtlasError, DataError, SchemaError } from '../../src/errors';
import { emptyManifest } from '../../src/manifest';
import { orchestrate } from '../../workflows/orchestrate';
import { cancellation } from '../../workflows/stage-runner';

const identity = { engine: 'inline', workflow_id: null, run_id: 'first', started_at: '2026-03-01T00:00:00.000Z' };
const request = { spec: 'job' };

/** Activities that do nothing but remember, for stages of the given sizes. */
function stub(sizes, { concurrency = 4, onTask = () => {}, ...overrides } = {}) {
  const seen = { plans: [], tasks: [], receipts: sizes.map(() => []), calls: [], widest: 0, largestCall: 0 };
  let running = 0;
  const take = (method) => async (call) => {
    seen.calls.push(method);
    seen.largestCall = Math.max(seen.largestCall, call.receipts.length);
    seen.receipts[call.stage].push(...call.receipts.map(({ task }) => task));
    if (method !== 'record') expect(running).toBe(0);
    return { ...emptyManifest('job', call.status ?? 'succeeded', identity), error: call.failure };
  };
  const activities = {
    async plan({ identity }) {
      seen.plans.push(identity.run_id);
      return {
        run: 'work',
        name: 'job',
        stages: sizes.map((tasks) => ({ label: 'a', tasks })),
        policy: { concurrency },
      };
    },
    async runTask(call) {
      seen.tasks.push(call.task);
      seen.widest = Math.max(seen.widest, ++running);
      for (let turns = call.task % 3; turns >= 0; turns--) await null;
      running--;
      onTask(call);
      return { task: call.task, attempt: 'a', rows: 10, reused: false };
    },
    record: take('record'),
    merge: async (call) => void (await take('merge')(call)),
    commit: take('commit'),
    abandon: take('abandon'),
    tidy: async () => void seen.calls.push('tidy'),
    ...overrides,
  };
  return { activities, seen };
}

const range = (length) => Array.from({ length }, (_, i) => i);
const sorted = (numbers) => numbers.toSorted((a, b) => a - b);
const fails = (error) => () => {
  throw error;
};

test('every task is received exactly once, wherever the run is handed over', async () => {
  const sizes = fc.array(fc.integer({ min: 0, max: 40 }), { minLength: 1, maxLength: 3 });
  await fc.assert(
    fc.asyncProperty(
      sizes,
      fc.integer({ min: 1, max: 9 }),
      fc.integer({ min: 1, max: 50 }),
      async (sizes, concurrency, every) => {
        const { activities, seen } = stub(sizes, { concurrency });
        function leg(from) {
          const before = seen.tasks.length;
          const to = (position) => leg(JSON.parse(JSON.stringify(position)));
          return orchestrate(activities, request, identity, {
            from,
            handOver: { due: () => seen.tasks.length - before >= every, to },
          });
        }
        expect((await leg()).status).toBe('succeeded');
        expect(seen.receipts.map(sorted)).toEqual(sizes.map(range));
        expect(seen.plans).toHaveLength(1);
        expect(seen.widest).toBeLessThanOrEqual(concurrency);
        expect(seen.calls.filter((call) => call !== 'record')).toEqual([
          ...sizes.slice(1).map(() => 'merge'),
          'commit',
          'tidy',
        ]);
      },
    ),
  );
});

test('no call carries more than 500 receipts', async () => {
  const { activities, seen } = stub([1700]);
  await orchestrate(activities, request, identity);
  expect([seen.largestCall, seen.receipts[0].length]).toEqual([500, 1700]);
});

test('failed partitions let the others finish, and the first of them is reported', async () => {
  const onTask = ({ task }) => [2, 3].includes(task) && fails(new DataError('corrupt', `File ${task} is cut off.`))();
  const { activities, seen } = stub([8, 8], { onTask });
  const { status, error } = await orchestrate(activities, request, identity);
  expect([status, error.message]).toEqual(['failed', 'File 2 is cut off. 1 other partition failed too.']);
  expect(seen.receipts.map(sorted)).toEqual([[0, 1, 4, 5, 6, 7], []]);
  expect(seen.calls).toEqual(['abandon']);
});

test('thousands of partitions that fail alike are not all tried', async () => {
  const { activities, seen } = stub([5000], { onTask: fails(new DataError('bad_cast', 'A cast failed.')) });
  const { error } = await orchestrate(activities, request, identity);
  expect(seen.tasks.length).toBeLessThan(25);
  expect(error.message).toMatch(/Atlas stopped with 4,9\d\d partitions not tried/);
});

test('a failure to plan keeps its class and place, and leaves nothing to abandon', async () => {
  const plan = fails(new SchemaError('missing_column', 'No column.', { at: ['steps', 0] }));
  const { activities, seen } = stub([1], { plan });
  const onFailure = jest.fn();
  const manifest = await orchestrate(activities, request, identity, { onFailure });
  expect(manifest).toMatchObject({ name: 'job', status: 'failed', error: { code: 'missing_column' } });
  expect(onFailure).toHaveBeenCalledWith(expect.objectContaining({ name: 'SchemaError', at: ['steps', 0] }));
  expect(seen.calls).toEqual([]);
});

test('a cancelled run starts no more tasks and never commits', async () => {
  let cancelled = false;
  const onTask = ({ task }) => {
    cancelled ||= task === 5;
    if (cancelled) throw cancellation();
  };
  const { activities, seen } = stub([100], { onTask });
  const manifest = await orchestrate(activities, request, identity, { isCancelled: () => cancelled });
  expect([manifest.status, seen.calls]).toEqual(['cancelled', ['abandon']]);
  expect(seen.tasks.length).toBeLessThan(12);
});

test('lost work starts the run again under a new id, but not for ever', async () => {
  const { activities, seen } = stub([2], { commit: fails(new AtlasError('work_lost', 'The folder is gone.')) });
  let ids = 0;
  const manifest = await orchestrate(activities, request, identity, { newRunId: () => `new-${++ids}` });
  expect([manifest.error.code, seen.plans]).toEqual(['work_lost', ['first', 'new-1', 'new-2']]);
});

test('a committed run stays a success when its work cannot be removed', async () => {
  const { activities } = stub([1], { tidy: () => Promise.reject(new Error('busy')) });
  const manifest = await orchestrate(activities, request, identity);
  expect(manifest).toMatchObject({ status: 'succeeded', warnings: [expect.stringContaining('could not be removed')] });
});

test('a gradual stage starts with two tasks, and widens as they end', async () => {
  const { activities, seen } = stub([60], { concurrency: 16 });
  const plan = async (call) => ({
    ...(await activities.plan(call)),
    stages: [{ label: 'a', tasks: 60, gradual: true }],
  });
  let startedAtFirstEnd;
  const runTask = (call) => activities.runTask(call).finally(() => (startedAtFirstEnd ??= seen.tasks.length));
  expect((await orchestrate({ ...activities, plan, runTask }, request, identity)).status).toBe('succeeded');
  expect([startedAtFirstEnd, seen.widest > 8, seen.receipts[0].length]).toEqual([2, true, 60]);
});

describe('stages that do not read each other', () => {
  const DIAMOND = [[], [], [0, 1]];
  function graph(options) {
    const made = stub([6, 6, 2], options);
    const { plan } = made.activities;
    const order = [];
    const activities = {
      ...made.activities,
      async plan(call) {
        const planned = await plan(call);
        return { ...planned, stages: planned.stages.map((stage, index) => ({ ...stage, after: DIAMOND[index] })) };
      },
      runTask(call) {
        order.push(call.stage);
        return made.activities.runTask(call);
      },
      async merge(call) {
        order.push(`merge ${call.stage}`);
        await made.activities.record(call);
      },
    };
    return { activities, order, seen: made.seen };
  }

  test('run side by side within one concurrency, and before the stage that reads both', async () => {
    const { activities, order, seen } = graph({ concurrency: 8 });
    expect((await orchestrate(activities, request, identity)).status).toBe('succeeded');
    expect(order.indexOf(1)).toBeLessThan(order.indexOf('merge 0'));
    expect(order.slice(-2)).toEqual([2, 2]);
    expect([seen.widest, seen.receipts.map(({ length }) => length)]).toEqual([8, [6, 6, 2]]);
  });

  test('keep their finished tasks when one of them fails', async () => {
    const onTask = ({ stage, task }) => {
      if (stage === 1 && task === 0) throw new DataError('bad', 'Bad.');
    };
    const { activities, order, seen } = graph({ concurrency: 12, onTask });
    expect((await orchestrate(activities, request, identity)).error.message).toBe('Bad.');
    expect([order.includes(2), seen.receipts.map(({ length }) => length)]).toEqual([false, [6, 5, 0]]);
  });

  test('are handed over at any point, and each task still runs once', async () => {
    const { activities, order, seen } = graph({ concurrency: 3 });
    const again = (from) => {
      const started = order.length;
      const handOver = {
        due: () => order.length >= started + 4,
        to: (position) => again(JSON.parse(JSON.stringify(position))),
      };
      return orchestrate(activities, request, identity, { from, handOver });
    };
    expect((await again()).status).toBe('succeeded');
    expect([seen.tasks.length, seen.receipts.map(({ length }) => length)]).toEqual([14, [6, 6, 2]]);
  });
});

test('a run that release 1 handed over goes on from its stage and task', async () => {
  const { activities, seen } = stub([3, 5, 2]);
  const planned = await activities.plan({ identity });
  const from = { identity, planned, stage: 1, next: 3, done: 3, reused: 0, failed: 0, rows: 30 };
  expect((await orchestrate(activities, request, identity, { from })).status).toBe('succeeded');
  expect([seen.tasks, seen.calls]).toEqual([
    [3, 4, 0, 1],
    ['merge', 'commit', 'tidy'],
  ]);
});
