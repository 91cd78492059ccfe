import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { Script } from 'node:vm';

/**
 * Runs a CommonJS file that the build has packed, with V8's compiled code for it from `FILE.cache`. V8 ignores a cache
 * that another release of Node made. `saveCache` is for the build.
 */
export function loadPacked(file: string, require: NodeJS.Require, saveCache = false): unknown {
  const cache = `${file}.cache`;
  const source = `(function (exports, require, module, __filename, __dirname) {${readFileSync(file, 'latin1')}\n})`;
  const cachedData = !saveCache && existsSync(cache) ? readFileSync(cache) : undefined;
  const script = new Script(source, { filename: file, cachedData });
  const module = { exports: {} };
  script.runInThisContext()(module.exports, require, module, file, dirname(file));
  if (saveCache) writeFileSync(cache, script.createCachedData());
  return module.exports;
}
