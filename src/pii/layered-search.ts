import { oneText } from '../text/batch/batch';
import { RowWindows } from '../text/batch/row-windows';
import type { Kind } from './kinds';
import type { Masks } from './masks';
import { type DecodedSearch, Search } from './search';
import { PlainCopy } from './spelling/plain-copy';
import { MAX_LAYERS } from './spelling/plain-text';

/** One for each layer, as a layer's clues are still in use while the next is scanned. */
const scanners = new Map<string, RowWindows>();

/** What lists the clues for these kinds. Those of the kinds that are off by default cost more to find. */
export function scannerFor(kinds: readonly Kind[], layer = 0): RowWindows {
  const name = kinds.some((kind) => ['address', 'handle', 'mac'].includes(kind)) ? 'scanFurther' : 'scan';
  const scanner = scanners.get(name + layer) ?? new RowWindows('clues', name);
  scanners.set(name + layer, scanner);
  return scanner;
}

/** Searches a decoded copy of the text, as finders know only plain ASCII, and maps the matches back. */
function decodedSearch(kinds: readonly Kind[], masks: Masks, layer: number): DecodedSearch {
  const copy = new PlainCopy();
  let parts: { search: Search; scanner: RowWindows } | undefined;
  return (decoder, source, start, end, found) => {
    if (!copy.read(decoder, source, start, end)) return false;
    parts ??= { search: layeredSearch(kinds, masks, layer), scanner: scannerFor(kinds, layer) };
    const { search, scanner } = parts;
    const first = found.count;
    scanner.each(oneText(copy.bytes, 0, copy.size), ({ output: clues }) => {
      search.use(copy.bytes, clues, found);
      search.run(0, 0, copy.size, false);
    });
    for (let i = first; i < found.count; i++) {
      found.starts[i] = copy.startOf(found.starts[i]);
      found.ends[i] = copy.endOf(found.ends[i]);
    }
    return true;
  };
}

/** A search that sees through escapes, and through escapes within them. */
export const layeredSearch = (kinds: readonly Kind[], masks: Masks, layer = 0): Search =>
  new Search(kinds, masks, layer < MAX_LAYERS ? decodedSearch(kinds, masks, layer + 1) : undefined);
