import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';

const ROOT = join(__dirname, '..');

/** Each row may import from those below it. Files directly in src/ serve all. */
const LAYERS = [
  ['src/index'],
  ['src/cli', 'src/library'],
  ['src/runtime'],
  ['activities'],
  ['workflows'],
  ['src/engine'],
  ['src/report'],
  ['src/plan'],
  ['src/spec'],
  ['src/steps', 'src/formats'],
  ['src/pii'],
  ['src/text'],
  ['src/storage', 'src/duckdb'],
];

const areaOf = (path) =>
  LAYERS.flat().find((area) => path.replace(/\.ts$/, '') === area || path.startsWith(`${area}/`));
const depthOf = (area) => (area ? LAYERS.findIndex((row) => row.includes(area)) : LAYERS.length);

const imports = ['src', 'workflows', 'activities']
  .flatMap((top) => readdirSync(join(ROOT, top), { recursive: true }).map((name) => join(top, name)))
  .filter((file) => file.endsWith('.ts'))
  .flatMap((file) =>
    [...readFileSync(join(ROOT, file), 'utf8').matchAll(/(?:from |import\(|require\()'([^']+)'/g)].map(([, name]) => ({
      file,
      target: name.startsWith('.') ? relative(ROOT, join(ROOT, dirname(file), name)) : name,
      local: name.startsWith('.'),
    })),
  );

test('imports point one way', () => {
  expect(imports.length).toBeGreaterThan(500);
  const upward = imports.filter(({ file, target, local }) => {
    const [from, to] = [areaOf(file), areaOf(target)];
    return local && from !== to && depthOf(to) <= depthOf(from);
  });
  expect(upward).toEqual([]);
});

test('only the runtime, workflows and activities know Temporal', () => {
  const users = imports.filter(({ target }) => target.startsWith('@temporalio/')).map(({ file }) => areaOf(file));
  expect(['activities', 'src/runtime', 'workflows']).toEqual(expect.arrayContaining(users));
});
