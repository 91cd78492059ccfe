// A manifest grows with the data, as with an output for each value of a placeholder, and Temporal refuses a payload
// over 2 MB. So history holds a short form that says where the whole is stored, and the client loads it from there.
// The short form also lacks the folders' names that come from cells.
import type { Manifest } from '../manifest';
import { withoutCellValues } from '../output-entries';
import { joinPath } from '../storage/paths';
import { readIfPresent, storageFor } from '../storage/storage-for';
import { withNamedOutputs } from './named-outputs';

export interface ShortManifest extends Manifest {
  /** Present if `outputs` or `warnings` are cut short. `manifest` is the file that has them all, if one does. */
  abridged?: { outputs: number; warnings: number; manifest?: string };
}

/** For each of the two lists. */
const LIST_BYTES = 32 * 1024;

function start<Item>(items: Item[]): Item[] {
  let bytes = 0;
  return items.filter((item) => {
    bytes += Buffer.byteLength(JSON.stringify(item)) + 1;
    return bytes <= LIST_BYTES;
  });
}

/** A commit has put the manifest in every output. A failed run keeps its work folder, and the manifest goes there. */
async function store(manifest: Manifest): Promise<string | undefined> {
  const { status, outputs, work_folder } = manifest;
  const named = outputs.find(({ folders }) => folders === undefined);
  if (status === 'succeeded' && named) return joinPath(named.path, '_atlas', 'manifest.json');
  if (!work_folder) return undefined;
  const file = joinPath(work_folder, 'manifest.json');
  return (await storageFor(file)).write(file, JSON.stringify(manifest)).then(
    () => file,
    () => undefined,
  );
}

async function shortManifest(whole: Manifest): Promise<ShortManifest> {
  const manifest = { ...whole, outputs: withoutCellValues(whole.outputs) };
  const [outputs, warnings] = [start(manifest.outputs), start(manifest.warnings)];
  if (outputs.length === manifest.outputs.length && warnings.length === manifest.warnings.length) return manifest;
  const counts = { outputs: manifest.outputs.length, warnings: manifest.warnings.length };
  return { ...manifest, outputs, warnings, abridged: { ...counts, manifest: await store(manifest) } };
}

/** An activity's result as history may hold it. A manifest may be the result, or its field `skipped`. */
export async function forHistory(result: unknown): Promise<unknown> {
  const { skipped, status, warnings } = Object(result) as Partial<Manifest & { skipped: Manifest }>;
  if (skipped) return { ...(result as object), skipped: await shortManifest(skipped) };
  return status && warnings ? shortManifest(result as Manifest) : result;
}

/** The manifest that a short form stands for. Where this machine cannot read that, the short form with a warning. */
export async function wholeManifest(recorded: ShortManifest): Promise<ShortManifest> {
  const short: ShortManifest = await withNamedOutputs(recorded);
  const { abridged, ...rest } = short;
  if (!abridged) return short;
  const whole: Manifest | undefined = await (abridged.manifest ? readIfPresent(abridged.manifest) : Promise.reject())
    .then((content) => JSON.parse(String(content)))
    .catch(() => undefined);
  // A later run may have replaced the file. The workflow may have added a warning since it was written.
  if (whole?.run_id === short.run_id)
    return { ...rest, outputs: whole.outputs, warnings: [...new Set([...whole.warnings, ...short.warnings])] };
  const notice = `This lists only the first of the run's ${abridged.outputs} outputs and ${abridged.warnings} warnings.`;
  return { ...short, warnings: [...short.warnings, notice] };
}
