import { inParallel } from '../../storage/in-parallel';
import { storageFor } from '../../storage/storage-for';

/** Local paths with the content of these work files, in their order. */
export function localCopies(files: readonly string[], scratch: string): Promise<string[]> {
  return inParallel(files, async (file) => (await storageFor(file)).localize(file, scratch));
}
