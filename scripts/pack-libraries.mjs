// Every process loads these libraries as it starts, from hundreds of files. Packed into one file each, with V8's compiled
// code beside it, they load several times as fast. This follows the TypeScript compiler, and changes its output.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { build, transform } from 'esbuild';

const LIBRARIES = {
  // Its ES modules share one scope once packed.
  zod: { file: 'zod', source: "export * from 'zod';" },
  yaml: { file: 'yaml' },
  '@duckdb/node-api': { file: 'duckdb', external: ['@duckdb/node-bindings'] },
};

/** V8 compiles a function when it is first called, so the libraries are used a little before their code is saved. */
const WARM_UP = `
  require('./dist/src/runtime/load-packed').saveCodeCaches();
  require('./dist/activities/temporal-sdk');
  require('./dist/packed/engine');
  require('./dist/src/spec/load-spec').loadSpec('tfidf');`;

/** The licence of each package that one of these files belongs to. */
function licencesOf(files) {
  const folders = new Set(files.flatMap((file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []));
  const texts = [...folders].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const notices = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
    return [`${name} ${version} (${license})`, ...notices.map((file) => readFileSync(join(folder, file), 'utf8'))];
  });
  return texts.flat().join('\n\n');
}

/** Packs what `source` exports as dist/packed/FILE.js. What stays outside is resolved as from the package `origin`. */
async function pack({ file, source, origin, ...options }) {
  const { metafile } = await build({
    stdin: { contents: source, resolveDir: '.' },
    outfile: `dist/packed/${file}.code.js`,
    bundle: true,
    platform: 'node',
    target: 'node20',
    minifyWhitespace: true,
    legalComments: 'none',
    metafile: true,
    logLevel: 'error',
    ...options,
  });
  writeFileSync(`dist/packed/${file}.licences.txt`, licencesOf(Object.keys(metafile.inputs)));
  const files = `require.resolve('./${file}.code.js'), require.resolve('${origin}')`;
  writeFileSync(
    `dist/packed/${file}.js`,
    `module.exports = require('../src/runtime/load-packed').loadPacked(${files});\n`,
  );
}

const ENGINE = 'src/engine/create-engine.js';

/** Packs the modules of Atlas's own that a compute process loads as it starts, as dist/packed/engine.js. */
async function packEngine() {
  const loading = `require('./dist/${ENGINE}'); console.log(JSON.stringify(Object.keys(require.cache)))`;
  const loaded = JSON.parse(execFileSync(process.execPath, ['-e', loading]));
  const names = loaded.map((file) => relative(resolve('dist'), file).replaceAll('\\', '/'));
  const bodies = names
    .filter((name) => name.startsWith('src/'))
    .map(
      (name) =>
        `'${name}': (function (exports, require, module, __filename, __dirname) {${readFileSync(join('dist', name), 'utf8')}\n})`,
    );
  const { code } = await transform(`module.exports = {${bodies.join(',\n')}};`, {
    target: 'node20',
    minifyWhitespace: true,
  });
  writeFileSync('dist/packed/engine.code.js', code);
  const files = `require.resolve('./engine.code.js'), require('node:path').dirname(__dirname), '${ENGINE}'`;
  writeFileSync(
    'dist/packed/engine.js',
    `module.exports = require('../src/runtime/load-packed').loadPackedModules(${files});\n`,
  );
}

/** `sdk` says how to pack activities/temporal-sdk.ts. */
export async function packLibraries(sdk) {
  rmSync('dist/packed', { recursive: true, force: true });
  await Promise.all([
    pack({
      file: 'temporal',
      source: "export * from './activities/temporal-sdk';",
      origin: '@temporalio/worker',
      ...sdk,
    }),
    ...Object.entries(LIBRARIES).map(([origin, options]) =>
      pack({ source: `module.exports = require('${origin}');`, origin, ...options }),
    ),
  ]);
  writeFileSync('dist/activities/temporal-sdk.js', "module.exports = require('../packed/temporal');\n");
  for (const name of readdirSync('dist/src', { recursive: true }).filter((name) => name.endsWith('.js'))) {
    const path = join('dist/src', name);
    const packed = relative(dirname(path), 'dist/packed').replaceAll('\\', '/');
    const code = readFileSync(path, 'utf8').replace(/require\(["']([^"']+)["']\)/g, (call, library) =>
      Object.hasOwn(LIBRARIES, library) ? `require("${packed}/${LIBRARIES[library].file}")` : call,
    );
    writeFileSync(path, code);
  }
  await packEngine();
  execFileSync(process.execPath, ['-e', WARM_UP], { stdio: ['ignore', 2, 2] });
}
