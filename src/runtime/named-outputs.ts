import { findTargets, templateOf } from '../engine/commit/preflight/find-targets';
import type { Manifest } from '../manifest';
import { inParallel } from '../storage/in-parallel';
import { joinPath } from '../storage/paths';
import { storageFor } from '../storage/storage-for';

/** Each may list thousands of folders. */
const MOST_READ = 20;

/** The run's own manifest, from the newest of the folders that fit a template. */
async function storedManifest(template: string, { workflow_id, started_at }: Manifest): Promise<Manifest | undefined> {
  const storage = await storageFor(template);
  const files = await inParallel(await findTargets(templateOf(template)), (target) =>
    storage.stat(joinPath(target, '_atlas', 'manifest.json')),
  );
  const newest = files.filter((file) => file !== undefined).sort((a, b) => b.modified - a.modified);
  for (const { path } of newest.slice(0, MOST_READ)) {
    const stored: Manifest = JSON.parse(String(await storage.read(path)));
    if (stored.workflow_id === workflow_id && stored.started_at === started_at) return stored;
  }
  return undefined;
}

/** History has no name that comes from a cell. This finds them again in the outputs, if this machine can read those. */
export async function withNamedOutputs(manifest: Manifest): Promise<Manifest> {
  const outputs = await inParallel(manifest.outputs, async (entry) => {
    if (entry.folders === undefined) return [entry];
    const stored = await storedManifest(entry.path, manifest).catch(() => undefined);
    return stored?.outputs.filter(({ template }) => template === entry.path) ?? [entry];
  });
  return { ...manifest, outputs: outputs.flat() };
}
