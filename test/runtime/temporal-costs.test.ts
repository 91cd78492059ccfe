import { Heartbeats, heartbeatInterval } from '../../activities/heartbeats';
import { emptyManifest } from '../../src/manifest';
import { ProgressPoller } from '../../src/runtime/runners/progress-poller';
import { forHistory, wholeManifest } from '../../src/runtime/short-manifest';
import { newIdentity } from '../support/pipeline';

describe('billed calls', () => {
  beforeEach(() => jest.useFakeTimers());
  afterEach(() => jest.useRealTimers());

  test('a task of a minute sends six heartbeats, and more only once its run is cancelled', async () => {
    const context = {
      info: { heartbeatTimeoutMs: 15_000, workflowExecution: { workflowId: 'w' } },
      heartbeat: jest.fn(),
    };
    const heartbeats = new Heartbeats();
    await heartbeats.during(context, async () => {
      heartbeats.hurry('another');
      jest.advanceTimersByTime(60_000);
      expect(context.heartbeat).toHaveBeenCalledTimes(6);
      heartbeats.hurry('w');
      jest.advanceTimersByTime(1000);
    });
    jest.advanceTimersByTime(60_000);
    expect(context.heartbeat).toHaveBeenCalledTimes(10);
    expect([2000, 3_600_000].map(heartbeatInterval)).toEqual([500, 60_000]);
  });

  test.each([
    ['nothing happens', () => 9, 1],
    ['tasks keep ending', () => Date.now(), 151],
  ])('following a run for an hour in which %s', async (_, length, queries) => {
    const handle = { describe: async () => ({ historyLength: length(), raw: {} }), query: jest.fn() };
    const poller = new ProgressPoller(handle);
    for (let ms = 0; ms < 3_600_000; ms += 500) {
      await poller.poll();
      jest.advanceTimersByTime(500);
    }
    expect(handle.query).toHaveBeenCalledTimes(queries);
  });
});

test('history gets a bounded manifest, which says so where the whole cannot be read', async () => {
  const outputs = Array.from({ length: 5000 }, (_, index) => ({ path: `/nowhere/${index}`, rows: 1 }));
  const short = await forHistory({ ...emptyManifest('job', 'succeeded', newIdentity()), outputs });
  expect(JSON.stringify(short).length).toBeLessThan(40_000);
  expect(short.abridged).toEqual({ outputs: 5000, warnings: 0, manifest: '/nowhere/0/_atlas/manifest.json' });
  expect((await wholeManifest(short)).warnings).toEqual([expect.stringContaining('5000 outputs')]);
});
