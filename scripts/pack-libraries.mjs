// Every process loads these libraries as it starts, from hundreds of files. Packed into one file each, with V8's compiled
// code beside it, they load several times as fast. This follows the TypeScript compiler, and changes its output.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, posix, relative } from 'node:path';
import { build, transform } from 'esbuild';

const LIBRARIES = {
  // Its ES modules share one scope once packed.
  zod: { file: 'zod', source: "export * from 'zod';" },
  yaml: { file: 'yaml' },
  '@duckdb/node-api': { file: 'duckdb', external: ['@duckdb/node-bindings'] },
};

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

/** Processes and threads start at these, or need them to load the rest. */
const UNPACKED = /\b(main|scan-thread|load-packed)\.js$/;

const modulesUnder = (folder) =>
  readdirSync(join('dist', folder), { recursive: true })
    .filter((name) => name.endsWith('.js'))
    .map((name) => `${folder}/${name.replaceAll('\\', '/')}`);

/** Packs Atlas's own modules as dist/packed/atlas.js, and has the command and the compute processes load them from there. */
async function packAtlas() {
  const names = ['src', 'workflows', 'activities'].flatMap(modulesUnder).filter((name) => !UNPACKED.test(name));
  const bodies = names.map(
    (name) =>
      `'${name}'(exports, require, module, __filename, __dirname) {${readFileSync(join('dist', name), 'utf8')}\n}`,
  );
  const { code } = await transform(`module.exports = {${bodies.join(',\n')}};`, {
    target: 'node20',
    minifyWhitespace: true,
  });
  writeFileSync('dist/packed/atlas.code.js', code);
  const files = "require.resolve('./atlas.code.js'), require('node:path').dirname(__dirname)";
  writeFileSync(
    'dist/packed/atlas.js',
    `module.exports = require('../src/runtime/load-packed').packedModules(${files});\n`,
  );
  writeFileSync('dist/packed/engine.js', "module.exports = require('./atlas')('src/engine/create-engine.js');\n");
  const command = readFileSync('dist/src/cli/main.js', 'utf8').replace(
    /require\(["'](\.[^"']+)["']\)/g,
    (_, name) => `require("../../packed/atlas")("${posix.join('src/cli', name)}.js")`,
  );
  writeFileSync('dist/src/cli/main.js', command);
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
  for (const name of modulesUnder('src')) {
    const path = join('dist', name);
    const packed = relative(dirname(path), 'dist/packed').replaceAll('\\', '/');
    const code = readFileSync(path, 'utf8').replace(/require\(["']([^"']+)["']\)/g, (call, library) =>
      Object.hasOwn(LIBRARIES, library) ? `require("${packed}/${LIBRARIES[library].file}")` : call,
    );
    writeFileSync(path, code);
  }
  await packAtlas();
  execFileSync(process.execPath, ['scripts/warm-up.cjs'], { stdio: ['ignore', 2, 2] });
}
