import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { announce } from '../../announce';
import { AtlasError } from '../../errors';
import { cachedFolder } from './cached-folder';

/**
 * Exact, as in package.json: kernels are synchronous, so they call the native binding below the package's public
 * interface. Releases from 1.29 on also upload telemetry unless ORT_DISABLE_TELEMETRY is set before they load.
 */
export const ONNX_VERSION = '1.27.0';
const PACKAGE = 'onnxruntime-node';

export interface Tensor {
  type: string;
  location: 'cpu';
  data: BigInt64Array | Float32Array;
  dims: number[];
}

export interface Session {
  inputMetadata: { name: string }[];
  outputMetadata: { name: string }[];
  loadModel(path: string, options: object): void;
  run(inputs: Record<string, Tensor>, outputs: Record<string, null>, options: object): Record<string, Tensor>;
  dispose(): void;
}

interface Binding {
  initOrt(): void;
  binding: { InferenceSession: new () => Session; started?: boolean };
}

function installedBeside(): string | undefined {
  try {
    return require(`${PACKAGE}/package.json`).version === ONNX_VERSION ? PACKAGE : undefined;
  } catch {
    return undefined;
  }
}

/** Installs the package into the cache without its install script, which only adds CUDA libraries. */
export async function installInCache(): Promise<string> {
  const inside = (folder: string) => join(folder, 'node_modules', PACKAGE);
  const isWhole = (folder: string) => existsSync(join(inside(folder), 'dist', 'binding.js'));
  const folder = await cachedFolder(`${PACKAGE}-${ONNX_VERSION}`, isWhole, async (draft) => {
    announce(`Installing ONNX Runtime ${ONNX_VERSION} into the cache with npm (once).`);
    await writeFile(join(draft, 'package.json'), '{"private": true}');
    const flags = ['--ignore-scripts', '--prefix=.', '--no-global', '--no-audit', '--no-fund', '--fetch-retries=1'];
    const options = { cwd: draft, env: process.env, timeout: 900_000, shell: process.platform === 'win32' };
    await promisify(execFile)('npm', ['install', `${PACKAGE}@${ONNX_VERSION}`, ...flags], options).catch((error) => {
      // npm's own words may hold a registry's password.
      const code = /^npm \S+ code (\w+)$/m.exec(error.stderr ?? '')?.[1] ?? `status ${error.code}`;
      throw new AtlasError(
        'runtime_unavailable',
        `embed needs ONNX Runtime, and ${error.code === 'ENOENT' ? 'npm is not on PATH' : `npm failed (${code})`}. ` +
          `Where Atlas is installed, run: npm install --ignore-scripts ${PACKAGE}@${ONNX_VERSION}`,
      );
    });
  });
  return inside(folder);
}

/** Where to `require` ONNX Runtime from. npm drops this optional dependency where its install script fails. */
export const findOnnxRuntime = async (): Promise<string> => installedBeside() ?? installInCache();

/** A session with no model yet. */
export function newSession(runtime: string): Session {
  try {
    const { initOrt, binding }: Binding = require(`${runtime}/dist/binding.js`);
    // A test runner loads the package afresh for each file, over one native binding that aborts if it is started twice.
    if (!binding.started) initOrt();
    binding.started = true;
    return new binding.InferenceSession();
  } catch {
    throw new AtlasError(
      'runtime_unavailable',
      `ONNX Runtime ${ONNX_VERSION} does not load on this ${process.platform} ${process.arch} machine. ` +
        'embed runs on Linux with glibc, on Windows, and on macOS with Apple silicon.',
    );
  }
}
