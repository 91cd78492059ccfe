import { writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { configuredServer } from '../../src/runtime/client/configured-server';
import { spanOfDays } from '../../src/runtime/scheduling/calendar';
import { landedInputs } from '../../src/runtime/scheduling/landed-inputs';
import { TaskSlots } from '../../src/runtime/worker/task-slots';
import { runDescription, workflowIdOf } from '../../workflows/job-names';
import { tempFolder } from '../support/folders';

describe('workflow ids', () => {
  const idOf = (input, output, rest) =>
    workflowIdOf({ spec: { name: 'Daily notes', input: { path: input }, output }, ...rest });

  test('name the job and its output, and never change between releases', () => {
    expect(idOf('/in', { path: '/lake/dt={date}' }, { date: '2026-03-01' })).toBe('Daily-notes-dt-2026-03-01-06dee9ff');
  });

  test('follow the output, and for Delta appends the input too', () => {
    const append = { path: '/t', format: 'delta', mode: 'append' };
    expect(idOf('/a', { path: '/out' })).toBe(idOf('/b', { path: '/out' }));
    expect(idOf('/a', { path: '/x/out' })).not.toBe(idOf('/a', { path: '/y/out' }));
    expect(idOf('/a', append)).not.toBe(idOf('/b', append));
  });

  test("stay within Temporal's limits, as summaries do", () => {
    const request = { spec: { name: '𝒜'.repeat(300), output: { path: `/${'𝒝'.repeat(300)}` } } };
    expect([...workflowIdOf(request)].length).toBeLessThan(200);
    expect(Buffer.byteLength(JSON.stringify(runDescription(request).staticSummary))).toBeLessThan(360);
  });
});

test.each([
  ['UTC', '2026-03-01', '2026-03-03', '2026-02-28T23:59:59.500Z', '2026-03-03T23:59:59.500Z'],
  ['Europe/Oslo', '2026-03-29', '2026-03-29', '2026-03-28T22:59:59.500Z', '2026-03-29T21:59:59.500Z'],
  ['America/Sao_Paulo', '2018-11-04', '2018-11-04', '2018-11-04T02:59:59.500Z', '2018-11-05T01:59:59.500Z'],
])('the span of days in %s from %s', (zone, from, to, start, end) => {
  expect(spanOfDays(from, to, zone)).toEqual({ start: new Date(start), end: new Date(end) });
});

test('a day that does not exist, and days out of order, are refused', () => {
  expect(() => spanOfDays('2026-02-30', '2026-03-01', 'UTC')).toThrow('"2026-02-30" is no day');
  expect(() => spanOfDays('2026-03-02', '2026-03-01', 'UTC')).toThrow('is after');
});

describe('landed inputs', () => {
  const files = [
    'dt=1/eu/_SUCCESS',
    'dt=1/eu/a.csv',
    'dt=1/us/a.csv',
    'dt=2/_SUCCESS',
    'dt=2/a.csv',
    'dt=3/a.csv',
    '_tmp/_SUCCESS',
  ];
  const root = tempFolder(Object.fromEntries(files.map((file) => [file, ''])));

  test.each([
    ['dt={date}', [['dt=2', '2']]],
    ['dt={date}/eu', [['dt=1/eu', '1']]],
    ['dt={date}/*.csv', [['dt=2/*.csv', '2']]],
    ['dt={date}/a.csv', [['dt=2/a.csv', '2']]],
    ['*', [['dt=2', undefined]]],
    ['dt=2', [['dt=2', undefined]]],
    ['absent/{date}', []],
  ])('%s', async (pattern, expected) => {
    const landed = await landedInputs(join(root, pattern));
    expect(landed.map(({ input, date }) => [relative(root, input), date])).toEqual(expected);
  });

  test('a marker written again is a new version', async () => {
    const [before] = await landedInputs(join(root, 'dt=2'));
    writeFileSync(join(root, 'dt=2/_SUCCESS'), 'again');
    expect((await landedInputs(join(root, 'dt=2')))[0].version).not.toBe(before.version);
  });
});

test('a worker holds spare tasks only while tasks are short', async () => {
  const slots = new TaskSlots(1);
  expect([slots.tryReserveSlot(), slots.tryReserveSlot()]).toEqual([{}, null]);
  const spare = slots.reserveSlot({}, new AbortController().signal);
  slots.noteTask(100);
  await spare;
  slots.noteTask(60_000);
  slots.releaseSlot();
  const stop = new AbortController();
  const refused = slots.reserveSlot({}, stop.signal);
  stop.abort('stopped');
  await expect(refused).rejects.toBe('stopped');
});

describe('the TEMPORAL_* variables', () => {
  function withEnv(env) {
    const replaced = jest.replaceProperty(process, 'env', { TEMPORAL_ADDRESS: '127.0.0.1:1', ...env });
    try {
      return configuredServer();
    } finally {
      replaced.restore();
    }
  }

  test('an API key turns TLS on, and an empty one does not', () => {
    expect(withEnv({ TEMPORAL_API_KEY: 'k', TEMPORAL_NAMESPACE: 'n' })).toMatchObject({
      namespace: 'n',
      connectionOptions: { apiKey: 'k', tls: true },
    });
    expect(withEnv({ TEMPORAL_API_KEY: '' }).connectionOptions.tls).toBeFalsy();
    expect(withEnv({ TEMPORAL_TLS: 'TRUE' }).connectionOptions.tls).toBeTruthy();
  });

  test('mTLS takes a certificate and its key, and refuses one alone', () => {
    const { crt, key } = withEnv({ TEMPORAL_TLS_CLIENT_CERT_DATA: 'c', TEMPORAL_TLS_CLIENT_KEY_DATA: 'k' })
      .connectionOptions.tls.clientCertPair;
    expect([crt, key].map((bytes) => Buffer.from(bytes).toString())).toEqual(['c', 'k']);
    expect(() => withEnv({ TEMPORAL_TLS_CLIENT_CERT_DATA: 'c' })).toThrow('needs both');
  });
});
