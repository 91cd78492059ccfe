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
  ['src/spec', 'src/sql'],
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

/** Every circle among `edges`, each as the names on it. */
function circlesIn(edges) {
  const [circles, done] = [[], new Set()];
  const visit = (name, path) => {
    if (path.includes(name)) return circles.push([...path.slice(path.indexOf(name)), name].join(' > '));
    if (done.has(name)) return;
    for (const next of edges.get(name) ?? []) visit(next, [...path, name]);
    done.add(name);
  };
  for (const name of edges.keys()) visit(name, []);
  return circles;
}

/** An import, as one between two entries of the deepest folder that holds both of its ends. */
function betweenSiblings({ file, target }) {
  const [from, to] = [file.replace(/\.ts$/, '').split('/'), target.split('/')];
  const parted = from.findIndex((part, at) => part !== to[at]);
  return [from, to].map((parts) => parts.slice(0, parted + 1).join('/'));
}

test('no files or folders import each other in a circle, at any level', () => {
  const edges = new Map();
  for (const [from, to] of imports.filter(({ local }) => local).map(betweenSiblings)) {
    // The top folders share their layers, which the first test orders.
    if (from.includes('/')) edges.set(from, new Set(edges.get(from)).add(to));
  }
  expect(edges.get('src/formats/read')).toContain('src/formats/csv');
  expect(circlesIn(edges)).toEqual([]);
});

test('a circle is noticed', () => {
  expect(circlesIn(new Map(Object.entries({ a: ['b'], b: ['c'], c: ['b'] })))).toEqual(['b > c > b']);
});
