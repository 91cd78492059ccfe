import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { Script } from 'node:vm';

let saving = false;

/** For the build: from now on, saves the compiled code of each packed file as the process ends. */
export function saveCodeCaches(): void {
  saving = true;
}

/**
 * Runs a library that the build has packed into one ASCII file, with V8's compiled code for it from `FILE.cache`. V8
 * ignores a cache that another release of Node made. What the file leaves out is required as from the file `origin`.
 */
export function loadPacked(file: string, origin: string): unknown {
  const cache = `${file}.cache`;
  const source = `(function (exports, require, module, __filename, __dirname) {${readFileSync(file, 'latin1')}\n})`;
  const cachedData = !saving && existsSync(cache) ? readFileSync(cache) : undefined;
  const script = new Script(source, { filename: file, cachedData });
  const module = { exports: {} };
  script.runInThisContext()(module.exports, createRequire(origin), module, file, dirname(file));
  if (saving) process.once('exit', () => writeFileSync(cache, script.createCachedData()));
  return module.exports;
}
