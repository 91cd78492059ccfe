import type { Workspace } from '../../../duckdb/workspace';
import { SpecError } from '../../../errors';
import { isMapped } from '../../../formats/delta/column-mapping';
import { loadSnapshot } from '../../../formats/delta/delta-snapshot';
import { checkDeltaNames } from '../../../formats/delta/delta-write';
import type { OutputPlan } from '../../../formats/output';
import { knownTargets, levelPattern } from '../../../formats/output-targets';
import { isS3, parentPath } from '../../../storage/paths';
import { storageFor } from '../../../storage/storage-for';
import { checkMode } from '../target/check-mode';
import { inspectTarget, unsafeOutput } from '../target/inspect-target';
import { firstMissing, realPath } from '../target/local-folders';
import { checkColumns } from './check-columns';
import { findTargets, hasPlaceholder, levelsOf } from './find-targets';

/** Throws if one of the targets is another, or lies within another. Links must have been resolved. */
export function checkApart(targets: string[]): void {
  const counts = new Map<string, number>();
  for (const target of targets) counts.set(target, (counts.get(target) ?? 0) + 1);
  for (const [target, count] of counts) {
    if (count > 1) throw unsafeOutput(target, 'two outputs lead there');
    for (let inner = target; parentPath(inner) !== inner; inner = parentPath(inner)) {
      if (counts.has(parentPath(inner))) throw unsafeOutput(target, `it lies within the output ${parentPath(inner)}`);
    }
  }
}

/** Whether some value of the placeholders could put `target` within `root`, or `root` within `target`. */
function mayOverlap(output: OutputPlan, target: string, root: string): boolean {
  const rootLevels = levelsOf(root);
  const fits = (level: string, index: number) =>
    index >= rootLevels.length || levelPattern(output, level).test(rootLevels[index]);
  return isS3(target) === isS3(root) && levelsOf(target).every(fits);
}

async function checkParents(target: string): Promise<void> {
  const above = parentPath((await firstMissing(target)) ?? target);
  if (!isS3(target) && (await (await storageFor(above)).stat(above))) throw unsafeOutput(target, `${above} is a file`);
}

/** Tables that are yet to be named will have no column mapping, unless some that are there have it. */
async function checkNames(output: OutputPlan, workspace: Workspace): Promise<void> {
  try {
    checkDeltaNames(output);
  } catch (error) {
    const [first] = await findTargets(output);
    if (!first || !isMapped(await loadSnapshot(first, workspace))) throw error;
  }
}

/**
 * Throws a `SpecError` or `SchemaError` unless every output can be written without harm. It changes nothing. Where
 * only the rows can tell a placeholder's values, the commit is the first to look into those folders.
 */
export async function checkOutputs(outputs: OutputPlan[], inputRoots: string[], workspace: Workspace): Promise<void> {
  // An input may be a link that lies within an output and points elsewhere, or the other way round.
  const roots = [...new Set([...inputRoots, ...(await Promise.all(inputRoots.map(realPath)))])];
  const everyTarget: string[] = [];
  for (const output of outputs) {
    checkColumns(output);
    if (isS3(output.path) && hasPlaceholder(output, levelsOf(output.path)[1] ?? '')) {
      throw new SpecError('invalid_path', `${output.path} has a placeholder in its bucket. Move it to a folder.`);
    }
    const known = knownTargets(output);
    const patterns = known.length > 0 ? known : [output.path];
    everyTarget.push(...(await Promise.all(patterns.map(realPath))));
    for (const target of new Set([...patterns, ...(await findTargets(output))])) {
      const real = await realPath(target);
      const root = roots.find(
        (candidate) => mayOverlap(output, target, candidate) || mayOverlap(output, real, candidate),
      );
      if (root) throw unsafeOutput(target, `it overlaps the input ${root}`);
      await checkParents(real);
    }
  }
  checkApart(everyTarget);
  for (const output of outputs) {
    if (output.format === 'delta' && knownTargets(output).length === 0) await checkNames(output, workspace);
    for (const target of knownTargets(output)) {
      await checkMode(output, target, await inspectTarget(target, output.format, workspace), workspace);
    }
  }
}
