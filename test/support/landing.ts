import { existsSync, mkdirSync, readdirSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { literal } from '../../src/duckdb/sql';
import { withWorkspace } from '../../src/duckdb/workspace';
import { tableRows } from './delta-tables';
import { tempFolder } from './folders';
import { runRequest } from './pipeline';

async function folderRows(out) {
  const files = readdirSync(out, { recursive: true }).filter((name) => name.endsWith('.parquet'));
  const list = files.map((name) => literal(join(out, name)));
  return withWorkspace(({ db }) => db.rows(`FROM read_parquet([${list}], union_by_name = true)`));
}

const small = (value) => (typeof value === 'bigint' ? Number(value) : value);

/** A folder in which files land under `in`, and a job that takes them to `out`. Each call may change the job's spec. */
export function landing({ input = {}, output = {}, ...settings } = {}) {
  const root = tempFolder();
  const out = join(root, 'out');
  let clock = Date.now() / 1000;
  const touch = (name) => utimesSync(join(root, name), clock, ++clock);

  function specOf(edits = {}) {
    const source = { path: 'in', ...input, ...edits.input };
    const outputs = edits.outputs?.map((each) => ({ ...each, path: join(root, each.path) }));
    return {
      ...{ name: 'job', retry: { attempts: 1 }, ...settings, ...edits },
      input: { ...source, path: join(root, source.path) },
      ...(outputs ? { outputs } : { output: { path: out, mode: 'append', ...output, ...edits.output } }),
    };
  }
  const attempt = ({ spec = {}, ...request } = {}) => runRequest({ spec: specOf(spec), once: true, ...request });

  async function rows(name = 'out') {
    const folder = join(root, name);
    const all = await (existsSync(join(folder, '_delta_log')) ? tableRows(folder) : folderRows(folder));
    const plain = all.map((row) => Object.fromEntries(Object.entries(row).map(([key, cell]) => [key, small(cell)])));
    return plain.sort((a, b) => a.id - b.id);
  }

  return {
    ...{ root, out, specOf, touch, attempt, rows },
    put(name, content) {
      mkdirSync(dirname(join(root, name)), { recursive: true });
      writeFileSync(join(root, name), Array.isArray(content) ? `id\n${content.join('\n')}\n` : content);
      touch(name);
    },
    remove: (name) => rmSync(join(root, name), { recursive: true }),
    /** The manifest of a trigger that must not fail. */
    async trigger(request = {}) {
      const manifest = await attempt(request);
      expect(manifest.error).toBeUndefined();
      return manifest;
    },
    ids: async (name = 'out') => (await rows(name)).map(({ id }) => id),
  };
}

export const warningsWith = (manifest, words) => manifest.warnings.filter((warning) => warning.includes(words));
