import type { Source } from '../../formats/scan/reader';
import type { HeldFile, NewBatch, Slice } from '../commit/held/held-format';

/** The whole input, as it is listed now. */
export interface Listing {
  source: Source;
  /** The `{date}` of the input's path. */
  date?: string;
  slice?: Slice;
}

/** What a commit adds to the list: a batch for each day that it `read`, and one for the files that it has only `seen`. */
export function batchesOf({ source, date, slice }: Listing, read: HeldFile[], seen: HeldFile[]): NewBatch[] {
  const { log, roots, files: listed } = source;
  const dates = new Map(listed.map((file) => [file.path, file.date]));
  const byDay = new Map<string | undefined, HeldFile[]>();
  for (const file of read) {
    const day = dates.get(file[0]) ?? date;
    if (!byDay.has(day)) byDay.set(day, []);
    byDay.get(day)?.push(file);
  }
  if (byDay.size === 0) byDay.set(date, []);
  const at = Date.now();
  const table = log && { path: roots[0], id: log.id, version: log.version, files: listed.length };
  const batches: NewBatch[] = [...byDay].map(([day, files]) => ({ files, at, day, slice, table }));
  return seen.length > 0 ? [{ files: seen, at, day: date, slice, seen: true }, ...batches] : batches;
}
