import { basename, extname } from 'node:path';
import { isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from 'yaml';
import { SpecError, type SpecPath } from '../errors';
import { absolutePath, parentPath } from '../storage/paths';
import { readText } from '../storage/read-text';
import { storageFor } from '../storage/storage-for';
import { suggestion } from '../suggest';
import { presetFile, presetNames } from './presets';

export const MAX_SPEC_BYTES = 1 << 20;

/** A spec as it was written, before validation. */
export interface SpecFile {
  document: unknown;
  /** Where its relative paths start. */
  folder: string;
  /** Its name if it gives none. */
  name: string;
  /** "job.yaml:4" for a place in it, or for the nearest enclosing one. */
  where(at: SpecPath): string | undefined;
}

function parseText(text: string, shown: string): Pick<SpecFile, 'document' | 'where'> {
  const lineCounter = new LineCounter();
  const parsed = parseDocument(text, { lineCounter, prettyErrors: false, merge: true, logLevel: 'error' });
  const line = (offset: number) => `${shown}:${lineCounter.linePos(offset).line}`;
  const [error] = parsed.errors;
  if (error) throw new SpecError('invalid_spec', `${line(error.pos[0])}: this is not valid YAML. ${error.message}.`);

  function where(at: SpecPath): string | undefined {
    let [node, found]: unknown[] = [parsed.contents];
    for (const key of at) {
      const pair = isMap(node)
        ? node.items.find((item) => isScalar(item.key) && `${item.key.value}` === key)
        : undefined;
      node = isSeq(node) ? node.items[Number(key)] : pair?.value;
      found = pair?.key ?? node ?? found;
    }
    return isNode(found) && found.range ? line(found.range[0]) : undefined;
  }
  try {
    return { document: parsed.toJS() ?? {}, where };
  } catch (cause) {
    throw new SpecError('invalid_spec', `${shown}: this is not valid YAML. ${(cause as Error).message}.`);
  }
}

/** Reads a preset by its name, or a YAML or JSON file. */
export async function readSpecFile(source: string, cwd: string): Promise<SpecFile> {
  const preset = presetFile(source);
  const path = preset ?? absolutePath(source, cwd);
  const storage = await storageFor(path);
  const file = await storage.stat(path);
  if (!file) {
    const hint = suggestion(source, presetNames()) || ` The presets are: ${presetNames().join(', ')}.`;
    throw new SpecError('unknown_spec', `"${source}" is neither a spec file nor a preset.${hint}`);
  }
  if (file.size > MAX_SPEC_BYTES) throw new SpecError('invalid_spec', `${source} is over 1 MB, too large for a spec.`);
  const { document, where } = parseText(await readText(path), source);
  const name = basename(path, extname(path));
  return preset
    ? { document, name, folder: cwd, where: () => undefined }
    : { document, name, folder: parentPath(path), where };
}
