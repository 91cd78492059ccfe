// What the first release stored must open in every later one. Never write these fixtures again: add a later release's.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadSpec } from '../src/spec/load-spec';
import { tempFolder } from './support/folders';
import { outputRows, runRequest, sidecar } from './support/pipeline';

const STORED = join(__dirname, 'fixtures/release-1');
const byId = (rows) => rows.sort((a, b) => a.id - b.id);

async function rerun(more = {}) {
  const out = join(tempFolder(), 'out');
  cpSync(join(STORED, 'output'), out, { recursive: true });
  const { spec } = await loadSpec(join(STORED, 'spec.yaml'), { output: out });
  const manifest = await runRequest({ spec, ...more });
  expect(manifest.error).toBeUndefined();
  return { out, manifest };
}

test('its spec gives the same rows, and replaces its output', async () => {
  const { out, manifest } = await rerun();
  expect(byId(await outputRows(out))).toEqual(byId(await outputRows(join(STORED, 'output'))));
  const stored = JSON.parse(sidecar(join(STORED, 'output'), 'manifest.json'));
  expect(Object.keys(manifest)).toEqual(expect.arrayContaining(Object.keys(stored)));
  expect(manifest).toMatchObject({ rows: stored.rows, checks: stored.checks, findings: stored.findings });
});

test('its model gives the same rows', async () => {
  const model = join(STORED, 'output/_atlas/model.json');
  expect(JSON.parse(readFileSync(model, 'utf8')).steps).toHaveLength(4);
  const { out, manifest } = await rerun({ model });
  expect(manifest.stages).toHaveLength(1);
  expect(byId(await outputRows(out))).toEqual(byId(await outputRows(join(STORED, 'output'))));
});
