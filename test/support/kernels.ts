import { join } from 'node:path';
import fc from 'fast-check';
import { withWorkspace } from '../../src/duckdb/workspace';
import { localParts } from '../../src/engine/spread/local-parts';
import { stringsOf, textsOf } from '../../src/text/batch/batch';
import { spacedTexts } from './spaced-texts';

const offsetsOf = (lists) => {
  let total = 0;
  return Int32Array.from([[], ...lists], (list) => (total += list?.length ?? 0));
};
const validOf = (rows) => (rows.includes(null) ? Uint8Array.from(rows, (row) => Number(row !== null)) : null);

/** Rows as a batch of one kind. A vector is `{size, indices, values}`. */
export function batchOf(kind, rows) {
  const shared = { kind, count: rows.length, valid: validOf(rows) };
  if (kind === 'text') return spacedTexts(rows);
  if (kind === 'tokens') return { ...textsOf(rows.flatMap((row) => row ?? [])), ...shared, offsets: offsetsOf(rows) };
  const [indices, values] = ['indices', 'values'].map((field) => rows.map((row) => row?.[field] ?? []));
  const entries = { indices: Int32Array.from(indices.flat()), values: Float64Array.from(values.flat()) };
  return { ...shared, ...entries, size: rows.find(Boolean)?.size ?? 0, offsets: offsetsOf(indices) };
}

export function rowsOf(batch) {
  if (batch.kind === 'text') return stringsOf(batch);
  const { kind, count, valid, offsets, values } = batch;
  const tokens = kind === 'tokens' && stringsOf({ ...batch, count: offsets[count], valid: null });
  return Array.from({ length: count }, (_, row) => {
    if (valid?.[row] === 0) return null;
    if (!offsets) return values[row];
    const slice = (items) => Array.from(items.slice(offsets[row], offsets[row + 1]));
    if (kind === 'vector') return { size: batch.size, indices: slice(batch.indices), values: slice(values) };
    return slice(tokens || values);
  });
}

/** A step as a function from rows to rows. With several outputs, a row is an object of them. */
export async function openStep(step, written = {}, state = undefined) {
  const parsed = step.options.parse(written);
  const options = (await step.prepare?.(parsed, { warn() {}, fetch: true })) ?? parsed;
  const kernel = await step.open(options, { found() {}, threads: 1 }, state);
  const { reads, writes } = step.columns(options);
  return (rows) => {
    const columns = kernel([batchOf(reads[0].kind, rows)]).map(rowsOf);
    if (columns.length === 1) return columns[0];
    return rows.map((_, row) => Object.fromEntries(writes.map(({ name }, at) => [name, columns[at][row]])));
  };
}

export const applyStep = async (step, written, rows, state = undefined) => (await openStep(step, written, state))(rows);

/** What a fitted step learns from partitions of rows, as it comes back from `model.json`. */
export function fitStep(step, written, partitions, { selected = null, warn = (_message) => {} } = {}) {
  const options = step.options.parse(written);
  return withWorkspace(async (workspace) => {
    const files = partitions.map((_, at) => join(workspace.scratch, `learnt-${at}`));
    for (const [at, rows] of partitions.entries()) {
      const learner = step.start(options, workspace);
      if (rows.length > 0) learner.add([batchOf(step.columns(options).reads[0].kind, rows)], selected);
      await learner.save(files[at]);
    }
    const parts = localParts({ files, first: 0 }, partitions.flat().length, workspace.scratch);
    return step.state.parse(JSON.parse(JSON.stringify(await step.finish(options, parts, { ...workspace, warn }))));
  });
}

const ODD = [..."aAbZ09_ \t\n\v\0.,-'!?éÉßİıΣςKǅяЯ中क\u093f\u0301\u00a0\u2003\u0085\u200d😀𝒜𐐀", 'the', 'The', ' ', ' '];

/** Text that mixes cases, scripts and widths of character. */
export const oddText = fc.string({ unit: fc.constantFrom(...ODD), maxLength: 150, size: 'large' });
export const oddTexts = fc.array(fc.option(oddText, { freq: 10 }), { maxLength: 8 });
export const oddTokens = fc.array(fc.array(fc.string({ unit: fc.constantFrom(...ODD), maxLength: 20 })), {
  maxLength: 8,
});
