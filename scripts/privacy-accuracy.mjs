// Measures `sanitize` on labelled text, for docs/privacy.md. Run `npm run build` first.
//
//   node scripts/privacy-accuracy.mjs FILE KIND[,KIND…] [--threshold 0.4] [--mistakes]
//
// FILE is JSON Lines, gzipped or not, of {text, set, spans: [{kind, start, end}]}, with places in code points; a span
// may give its `value` instead. Text with no spans measures false matches alone. A `.txt` file has a sample on each
// line, with its values marked as «kind:value».
import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { Detector } from '../dist/src/pii/detector.js';
import { textsOf } from '../dist/src/text/batch/batch.js';

/** Corpora disagree on whether these are part of a name. */
const NOT_SCORED = /https?:\/\/\S+|www\.\S+|[\w.+-]+@[\w-]+\.[\w.-]+|(?<!\w)[@#]\w+|['’]s\b/g;

function markedSample(line) {
  const sample = { text: '', spans: [] };
  for (const [, kind, value, plain] of line.matchAll(/«(\w+):([^»]*)»|([^«]+)/g)) {
    const start = [...sample.text].length;
    if (kind) sample.spans.push({ kind, start, end: start + [...value].length });
    sample.text += value ?? plain;
  }
  return sample;
}

function samplesIn(file) {
  const lines = String(file.endsWith('.gz') ? gunzipSync(readFileSync(file)) : readFileSync(file)).split('\n');
  const read = file.endsWith('.txt') ? markedSample : JSON.parse;
  return lines.filter((line) => line && !line.startsWith('#')).map((line) => read(line));
}

/** Each labelled value of a kind as [start, end] in UTF-16 units. */
function labelled({ text, spans = [] }, kind) {
  const unit = (point) => [...text].slice(0, point).join('').length;
  return spans
    .filter((span) => span.kind === kind)
    .flatMap(({ start, end, value }) => {
      if (value === undefined) return [[unit(start), unit(end)]];
      const places = [];
      for (let at = text.indexOf(value); at >= 0; at = text.indexOf(value, at + 1))
        places.push([at, at + value.length]);
      return places;
    });
}

function score(count, text, kind, wanted, found) {
  const within = (spans, at) => spans.some(([start, end]) => start <= at && at < end);
  const skipped = kind === 'person' ? [...text.matchAll(NOT_SCORED)].map((m) => [m.index, m.index + m[0].length]) : [];
  const words = [...text.matchAll(kind === 'person' ? /\p{L}+/gu : /[\p{L}\p{N}]+/gu)].filter(
    (word) => !within(skipped, word.index),
  );
  const mistakes = [];
  for (const word of words) {
    const [isWanted, isFound] = [within(wanted, word.index), within(found, word.index)];
    count.words += isWanted;
    count.masked += isFound;
    count.right += isWanted && isFound;
    if (isWanted !== isFound) mistakes.push(`${isFound ? '+' : '-'}${word[0]}`);
  }
  count.texts++;
  count.changed += found.length > 0;
  return mistakes;
}

const options = { threshold: { type: 'string' }, mistakes: { type: 'boolean' } };
const { positionals, values } = parseArgs({ options, allowPositionals: true });
const samples = samplesIn(positionals[0]);
const kinds = positionals[1].split(',');
const detector = new Detector({ kinds, personThreshold: values.threshold && Number(values.threshold) });
const texts = textsOf(samples.map((sample) => sample.text));
const matches = detector.find(texts);
const byRow = samples.map(() => []);
for (let i = 0; i < matches.count; i++) {
  const row = matches.rows[i];
  const unit = (at) => texts.bytes.toString('utf8', texts.starts[row], at).length;
  byRow[row].push([unit(matches.starts[i]), unit(matches.ends[i]), detector.names[matches.kinds[i]]]);
}

const counts = new Map();
for (const kind of kinds) {
  for (const [row, sample] of samples.entries()) {
    const found = byRow[row].filter((match) => match[2] === kind);
    for (const name of sample.set ? [kind, `${kind}: ${sample.set}`] : [kind]) {
      if (!counts.has(name)) counts.set(name, { words: 0, masked: 0, right: 0, texts: 0, changed: 0 });
      const mistakes = score(counts.get(name), sample.text, kind, labelled(sample, kind), found);
      if (values.mistakes && name === kind && mistakes.length > 0)
        console.log(...mistakes, JSON.stringify(sample.text));
    }
  }
}
const share = (part, whole) => (whole > 0 ? (part / whole).toFixed(3) : '-');
for (const [name, { words, masked, right, texts, changed }] of counts) {
  const figures = `precision ${share(right, masked)}, recall ${share(right, words)}, F1 ${share(2 * right, words + masked)}`;
  console.log(`${name}: ${figures} of ${words} words; a match in ${changed} of ${texts} texts`);
}
