import { readFileSync } from 'node:fs';
import { packageFile } from '../../package-root';

export interface WasmMemory {
  buffer: ArrayBuffer;
  grow(pages: number): number;
}

// Node has this global, but only the browser's type library describes it.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports?: object) => { exports: unknown };
};

const modules = new Map<string, object>();

/** A new instance of `assembly/NAME.ts`, with memory of its own. */
export function instantiate<Exports>(name: string, imports?: object): Exports & { memory: WasmMemory } {
  const module = modules.get(name) ?? new WebAssembly.Module(readFileSync(packageFile('dist', 'wasm', `${name}.wasm`)));
  modules.set(name, module);
  return new WebAssembly.Instance(module, imports).exports as Exports & { memory: WasmMemory };
}
