// The Temporal parts of the build, which follow the TypeScript compiler: the workflow bundle, and the SDK as one file.
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative, resolve } from 'node:path';
import { packLibraries } from './pack-libraries.mjs';

const require = createRequire(resolve('package.json'));
const posix = (path) => path.replaceAll('\\', '/');
/** A file's name for `require`, such as `@temporalio/worker/lib/worker.js`. */
const specifier = (path) => posix(path).split('node_modules/').pop();

export async function bundleWorkflows() {
  const { bundleWorkflowCode, DefaultLogger } = await import('@temporalio/worker');
  const { code } = await bundleWorkflowCode({
    workflowsPath: resolve('dist/workflows/index.js'),
    logger: new DefaultLogger('WARN'),
    // Every worker parses the source map as it starts: this one maps lines only, and holds no sources.
    webpackConfigHook: (config) => ({
      ...config,
      devtool: 'inline-nosources-cheap-source-map',
      output: {
        ...config.output,
        devtoolModuleFilenameTemplate: (info) => posix(relative('.', info.absoluteResourcePath)),
      },
    }),
  });
  writeFileSync('dist/workflow-bundle.js', code);
}

/** Atlas talks to Temporal through the native connection, which needs only gRPC's status codes until a call fails.
 * The client class is made as the SDK loads, but only its gRPC connection would use it. */
const LAZY_GRPC = `
  exports.status = require('@grpc/grpc-js/build/src/constants').Status;
  exports.makeGenericClientConstructor = () => class {};
  for (const name of NAMES) if (!exports[name]) {
    Object.defineProperty(exports, name, { enumerable: true, get: () => require('@grpc/grpc-js')[name] });
  }`;

const trimSdk = {
  name: 'trim-sdk',
  setup(on) {
    on.onResolve({ filter: /\.node$|\/bundler\.js$/ }, ({ path, resolveDir }) => ({
      path: specifier(join(resolveDir, path)),
      external: true,
    }));
    on.onResolve({ filter: /^@grpc\/grpc-js$/ }, ({ path, namespace }) =>
      namespace === 'lazy' ? { path, external: true } : { path, namespace: 'lazy' },
    );
    on.onLoad({ filter: /./, namespace: 'lazy' }, () => ({
      contents: LAZY_GRPC.replace('NAMES', JSON.stringify(Object.keys(require('@grpc/grpc-js')))),
      resolveDir: '.',
    }));
    on.onLoad({ filter: /@temporalio[\\/]worker[\\/]lib[\\/].*\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replace(
        /require\.resolve\('(\.[^']+)'\)/g,
        (_, file) => `require.resolve('${specifier(join(dirname(path), file))}')`,
      ),
    }));
  },
};

/** Packs the SDK, and with it the other libraries that start-up waits for. */
export function packSdk() {
  const rxjs = (file) => resolve('node_modules/rxjs/dist/esm', file);
  return packLibraries({
    alias: { rxjs: rxjs('index.js'), 'rxjs/operators': rxjs('operators/index.js') },
    // It reads a WebAssembly file that lies beside it.
    external: ['source-map'],
    plugins: [trimSdk],
  });
}
