// Builds dist/: the compiled TypeScript, the WebAssembly kernels and the workflow bundle. Up-to-date parts are kept.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const node = (...args) => execFileSync(process.execPath, args, { stdio: ['ignore', 2, 2] });

function filesUnder(path) {
  if (!existsSync(path)) return [];
  if (statSync(path).isFile()) return [path];
  return readdirSync(path).flatMap((name) => filesUnder(join(path, name)));
}

async function part(name, sources, build) {
  const hash = createHash('sha256');
  for (const file of [...sources, 'scripts/build.mjs'].flatMap(filesUnder))
    hash.update(file).update(readFileSync(file));
  const [stamp, digest] = [`dist/.${name}.stamp`, hash.digest('hex')];
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  rmSync(stamp, { force: true });
  await build();
  writeFileSync(stamp, digest);
}

mkdirSync('dist/wasm', { recursive: true });

await part(
  'wasm',
  ['assembly', 'src/pii/clues.ts', 'src/text/batch/window-layout.ts', 'src/text/sentiment/vader-layout.ts'],
  () => {
    for (const file of filesUnder('assembly').filter((file) => file === join('assembly', basename(file)))) {
      const flags = ['-O3', '--noAssert', '--runtime', 'stub', '--enable', 'simd', '--use', 'abort='];
      // Pages of 64 KB, which cost nothing until they are used. Once any memory has grown, V8 slows all loops over typed arrays.
      flags.push('--initialMemory', basename(file) === 'lanes.ts' ? '1024' : '256');
      node('node_modules/assemblyscript/bin/asc.js', file, '-o', `dist/wasm/${basename(file, '.ts')}.wasm`, ...flags);
    }
  },
);

const packing = ['scripts/pack-temporal.mjs', 'scripts/pack-libraries.mjs', 'scripts/warm-up.cjs', 'package-lock.json'];

await part('typescript', ['src', 'workflows', 'activities', 'tsconfig.json', ...packing], async () => {
  for (const folder of ['src', 'workflows', 'activities']) rmSync(`dist/${folder}`, { recursive: true, force: true });
  node('node_modules/typescript/bin/tsc');
  chmodSync('dist/src/cli/main.js', 0o755);
  await (await import('./pack-temporal.mjs')).packSdk();
});

await part('workflows', ['workflows', 'src/errors.ts', 'src/suggest.ts', 'src/manifest.ts', ...packing], async () => {
  await (await import('./pack-temporal.mjs')).bundleWorkflows();
});
