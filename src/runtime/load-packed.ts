import { isAscii } from 'node:buffer';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire, Module } from 'node:module';
import { dirname, join, posix } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';

let saving = false;

/** For the build: from now on, saves the compiled code of each packed file as the process ends. */
export function saveCodeCaches(): void {
  saving = true;
  // V8 would drop the code of what has not run lately. A cache is refused unless it was saved under the usual flags.
  setFlagsFromString('--no-flush-bytecode');
  process.once('exit', () => setFlagsFromString('--flush-bytecode'));
}

/**
 * Runs a library that the build has packed into one file, with V8's compiled code for it from `FILE.cache`. V8
 * ignores a cache that another release of Node made. What the file leaves out is required as from the file `origin`.
 */
export function loadPacked(file: string, origin: string): unknown {
  const cache = `${file}.cache`;
  const bytes = readFileSync(file);
  const code = bytes.toString(isAscii(bytes) ? 'latin1' : 'utf8');
  const source = `(function (exports, require, module, __filename, __dirname) {${code}\n})`;
  const cachedData = !saving && existsSync(cache) ? readFileSync(cache) : undefined;
  const script = new Script(source, { filename: file, cachedData });
  const module = { exports: {} };
  script.runInThisContext()(module.exports, createRequire(origin), module, file, dirname(file));
  if (saving) process.once('exit', () => writeFileSync(cache, script.createCachedData()));
  return module.exports;
}

type Body = (exports: unknown, require: NodeJS.Require, module: Module, file: string, folder: string) => void;

/**
 * Gives a `require` for a packed file that has the bodies of Atlas's own modules, by their paths within `root`. Each is
 * entered in Node's cache under its own file, so whatever requires it in the usual way gets the same module.
 */
export function packedModules(file: string, root: string): (name: string) => unknown {
  const bodies = loadPacked(file, file) as Record<string, Body>;
  function load(name: string): unknown {
    const path = join(root, name);
    const known = require.cache[path];
    if (known) return known.exports;
    const [module, usual] = [new Module(path), createRequire(path)];
    function own(wanted: string): unknown {
      const packed = wanted.startsWith('.') && `${posix.join(posix.dirname(name), wanted)}.js`;
      return packed && Object.hasOwn(bodies, packed) ? load(packed) : usual(wanted);
    }
    require.cache[path] = Object.assign(module, { filename: path });
    try {
      bodies[name](module.exports, Object.assign(own, usual), module, path, dirname(path));
    } catch (error) {
      delete require.cache[path];
      throw error;
    }
    module.loaded = true;
    return module.exports;
  }
  return load;
}
