import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { DefaultLogger, Runtime, Worker } from '@temporalio/worker';

const HISTORIES = join(__dirname, '../fixtures/histories');
const options = { workflowBundle: { codePath: join(__dirname, '../../dist/workflow-bundle.js') } };
const read = (file) => gunzipSync(readFileSync(join(HISTORIES, file))).toString();
const files = readdirSync(HISTORIES, { recursive: true }).filter((file) => file.endsWith('.json.gz'));

beforeAll(() => {
  Runtime.install({ logger: new DefaultLogger('ERROR', () => {}), telemetryOptions: { logging: { forward: {} } } });
});

test('the histories of every release replay against this one', async () => {
  const histories = files.map((file) => ({ workflowId: file, history: JSON.parse(read(file)) }));
  const errors = {};
  for await (const { workflowId, error } of Worker.runReplayHistories(options, histories)) errors[workflowId] = error;
  expect(errors).toStrictEqual(Object.fromEntries(files.map((file) => [file, undefined])));
  for (const kind of ['success', 'failure', 'cancel', 'continued-2', 'reset', 'launch'])
    expect(files.join()).toContain(kind);
});

test('a history of other calls does not', async () => {
  const changed = read(files.find((file) => file.includes('success'))).replace('"name":"merge"', '"name":"commit"');
  await expect(Worker.runReplayHistory(options, JSON.parse(changed))).rejects.toThrow(/nondeterminism/i);
});
