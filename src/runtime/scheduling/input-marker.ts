import { jobPaths, markerOf } from '../../../workflows/job-names';
import type { RunRequest } from '../../engine/protocol';
import { absolutePath, joinPath, parentPath } from '../../storage/paths';
import { storageFor } from '../../storage/storage-for';

const GLOB = /[*?[{]/;

/** The folder in which an input's marker lies: the input itself, or the folder above its file or its wildcards. */
async function folderOf(input: string): Promise<string> {
  const storage = await storageFor(input);
  if (await storage.stat(input)) return parentPath(input);
  for (let path = input; ; path = parentPath(path)) {
    if (!GLOB.test(path) || parentPath(path) === path) return path;
    const { files, folders } = await storage.children(path);
    // A folder that exists is no glob, whatever its name.
    if (files.length + folders.length > 0) return path;
  }
}

/** The path of the first `input.wait_for` marker that is not there. Each of an input's paths needs its own. */
export async function missingMarker(request: RunRequest): Promise<string | undefined> {
  const marker = markerOf(request);
  if (!marker) return undefined;
  for (const input of jobPaths(request).inputs) {
    const path = joinPath(await folderOf(absolutePath(input, process.cwd())), marker.name);
    if (!(await (await storageFor(path)).stat(path))) return path;
  }
  return undefined;
}
