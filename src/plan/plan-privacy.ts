import { foldName } from '../columns';
import { joinStrings } from '../duckdb/nested-strings';
import { parseType } from '../duckdb/type-tree';
import { holdsText } from '../duckdb/types';
import { SpecError } from '../errors';
import type { OutputOptions } from '../formats/output-options';
import { outputsOf, type Spec } from '../spec/spec-schema';
import type { Statistics } from '../steps/statistics/statistics-sql';
import type { Field } from '../steps/table-step';
import type { Compilation } from './compilation';
import type { Fit, Scan, Sink } from './plan';

const allows = ({ allow_raw }: OutputOptions, name: string) => allow_raw.map(foldName).includes(foldName(name));

const forbiddenIn = (id: string, output: OutputOptions, { lineage }: Compilation) =>
  lineage.rawIn(id).find(({ name }) => !allows(output, name));

/** Refuses a field that holds the raw text of a sanitized column, unless the output allows it. */
export function refuseRaw(id: string, holder: string, output: OutputOptions, shared: Compilation): void {
  const raw = forbiddenIn(id, output, shared)?.name;
  if (raw === undefined) return;
  throw new SpecError(
    'raw_text',
    `${holder} would hold raw text of "${raw}", which this spec sanitizes. Leave it out, make it after sanitize, ` +
      `or accept that with allow_raw: [${raw}] on the output.`,
  );
}

/**
 * `model.json` is written into every output, so what it quotes must be as clean as their columns. A value that fills
 * nulls can be masked there. A vocabulary's tokens and a group's keys cannot, as they would no longer match.
 */
export function keepModelClean(fit: Fit, output: OutputOptions, shared: Compilation): void {
  let quoted: readonly { id: string }[] = fit.inputs;
  if (fit.kind === 'table' && fit.step === 'impute') {
    const { keys, measures } = fit.params as Statistics;
    const masks = measures.map(({ field }, at) => fit.masks?.[at] ?? forbiddenIn(field.id, output, shared)?.options);
    if (masks.some(Boolean)) fit.masks = masks;
    quoted = keys;
  }
  for (const { id } of quoted.filter(({ id }) => holdsText(shared.types[id])))
    refuseRaw(id, `what ${fit.label} saves in model.json`, output, shared);
}

/** In a spec that sanitizes anything, the other strings that it writes. */
export function planScans(spec: Spec, sinks: readonly Sink[], { lineage }: Compilation): Scan[] | undefined {
  if (!lineage.sanitizesAnything) return undefined;
  const written = new Map<string, { field: Field; when: string[] }>();
  for (const [index, { fields, where = 'true' }] of sinks.entries()) {
    // Raw text that has come this far is allowed.
    const isMeant = ({ id, name }: Field) => allows(outputsOf(spec)[index], name) || lineage.rawIn(id).length > 0;
    for (const field of fields.filter((field) => !isMeant(field)))
      written.set(field.name, { field, when: [...(written.get(field.name)?.when ?? []), where] });
  }
  return [...written.values()].flatMap(({ field: { id, name, type }, when }) => {
    const text = joinStrings(id, parseType(type), [[]], lineage.cleanParts(id));
    if (!text) return [];
    return { name, text: when.includes('true') ? text : `CASE WHEN ${when.join(' OR ')} THEN ${text} END` };
  });
}
