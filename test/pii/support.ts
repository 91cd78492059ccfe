import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Detector } from '../../src/pii/detector';
import { DEFAULT_KINDS, KINDS } from '../../src/pii/kinds';
import { sanitize } from '../../src/steps/text/sanitize';
import { stringsOf, textsOf } from '../../src/text/batch/batch';

/** A function from texts to the same with `«kind:value»` around each match. */
export function marker(kinds = DEFAULT_KINDS.filter((kind) => kind !== 'id')) {
  const detector = new Detector({ kinds });
  return (rows, layout = textsOf) => marked(layout(rows), (texts) => detector.find(texts));
}

export function marked(texts, find) {
  const { count, rows, kinds, starts, ends } = find(texts);
  const slice = (start, end) => texts.bytes.toString('utf8', start, end);
  let match = 0;
  return Array.from({ length: texts.count }, (_, row) => {
    let [text, at] = ['', texts.starts[row]];
    for (; match < count && rows[match] === row; match++) {
      if (kinds[match] < 0) continue;
      text += `${slice(at, starts[match])}«${KINDS[kinds[match]]}:${slice(starts[match], ends[match])}»`;
      at = ends[match];
    }
    return text + slice(at, texts.ends[row]);
  });
}

export const unmarked = (line) => line.replace(/«[a-z]+:|»/g, '');

export const samples = (name) =>
  readFileSync(join(__dirname, '../fixtures/pii', name), 'utf8')
    .split('\n')
    .filter((line) => line && !line.startsWith('#'));

/** The step as a function over strings, which adds what it finds to `findings`. */
export async function sanitizing(options = {}, findings = {}) {
  const found = (kind, count) => {
    findings[kind] = (findings[kind] ?? 0) + count;
  };
  const kernel = await sanitize.open(sanitize.options.parse(options), { found });
  return (rows, layout = textsOf) => stringsOf(kernel([layout(rows)])[0]);
}
