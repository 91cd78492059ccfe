import { basename } from 'node:path';
import { AtlasError } from '../../errors';
import { namesCells, type Template } from '../../formats/output-targets';
import { inParallel } from '../../storage/in-parallel';
import { joinPath, parentPath } from '../../storage/paths';
import { findTargets } from './preflight/find-targets';
import { realPath } from './target/local-folders';

/** Takes cell values out of a message. */
export type Hide = (text: string) => string;

/** Replaces each of the keys by its value, the longest first. */
export function replacer(masks: Iterable<[found: string, mask: string]>): Hide {
  const longestFirst = [...masks].sort(([a], [b]) => b.length - a.length);
  return (text) => longestFirst.reduce((hidden, [found, mask]) => hidden.replaceAll(found, () => mask), text);
}

/** The ways in which messages spell a target, each with the path as the spec has it. */
export async function targetMasks(output: Template, targets: Iterable<string>): Promise<[string, string][]> {
  const masks = await inParallel(namesCells(output) ? [...new Set(targets)] : [], async (target) => {
    const spellings = [target, await realPath(target).catch(() => target)];
    // A lock and a draft are hidden neighbours.
    const neighbours = spellings.map((path) => joinPath(parentPath(path), `.${basename(path)}`));
    return [...spellings, ...neighbours].map((path): [string, string] => [path, output.path]);
  });
  return [...new Map(masks.flat())];
}

/** Hides the names of those of the outputs' folders that exist and are named after cell values. */
async function targetHider(outputs: readonly Template[]): Promise<Hide> {
  const masks = await inParallel(outputs.filter(namesCells), async (output) =>
    targetMasks(output, await findTargets(output).catch(() => [])),
  );
  return replacer(masks.flat());
}

export function hiddenIn(error: unknown, hide: Hide): unknown {
  const system = Object(error) as { path?: string; dest?: string };
  if (error instanceof AtlasError) error.message = hide(error.message);
  for (const key of ['path', 'dest'] as const) if (typeof system[key] === 'string') system[key] = hide(system[key]);
  return error;
}

/** Does some work whose error may name one of the outputs' folders. */
export function hidingTargets<T>(outputs: readonly Template[], work: Promise<T>): Promise<T> {
  return work.catch(async (error) => {
    throw hiddenIn(error, await targetHider(outputs));
  });
}

/** Warnings, each once, with no name of one of the outputs' folders. */
export async function withoutTargets(outputs: readonly Template[], warnings: readonly string[]): Promise<string[]> {
  return warnings.length > 0 ? [...new Set(warnings.map(await targetHider(outputs)))] : [];
}
