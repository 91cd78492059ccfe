import { isNumber, isTime, isVector } from '../duckdb/types';
import type { Spec, StepEntry } from '../spec/spec-schema';
import type { Field } from '../steps/table-step';
import { type CheckPlan, POSITION, type ProfileKind, type ProfilePlan, type Sink, type StepOutline } from './plan';
import type { Program } from './program';

const MOST_PROFILED = 1000;

export function profileKind({ type }: Field): ProfileKind {
  if (isNumber(type)) return 'number';
  if (isTime(type)) return 'time';
  if (isVector(type)) return 'vector';
  return type === 'BOOLEAN' ? 'flag' : type === 'VARCHAR' ? 'text' : type.endsWith(']') ? 'list' : 'other';
}

/** The columns that are written, and those that a drift check compares. */
export function planProfile(
  sinks: readonly Sink[],
  checks: readonly CheckPlan[],
  { fields, lastSplit }: Program,
): ProfilePlan {
  const compared = new Set(checks.flatMap(({ drift }) => drift ?? []));
  const written = new Map(sinks.flatMap((sink) => sink.fields).map((field) => [field.id, field]));
  written.delete(POSITION.id);
  const described = [...written.values()].filter((field, index) => index < MOST_PROFILED || compared.has(field.id));
  const columns = [...described, ...fields.filter(({ id }) => compared.has(id) && !written.has(id))].map((field) => {
    return { ...field, kind: profileKind(field), compared: compared.has(field.id) || undefined };
  });
  return { columns, split: lastSplit && { index: lastSplit.index, names: lastSplit.names } };
}

/** Other options, such as the values that `sanitize` leaves alone, may be personal. */
const NAMING_OPTIONS = ['table', 'against', 'column', 'columns', 'near', 'features'];
const LONGEST_SUBJECT = 120;

function outlineOf(entry: StepEntry, table?: string): StepOutline {
  const [[step, options]] = Object.entries(entry);
  const isPlain = typeof options !== 'object' || Array.isArray(options) || step === 'derive' || step === 'rename';
  const named = isPlain ? [options] : NAMING_OPTIONS.map((option) => Object(options)[option]);
  const subject = named
    .flatMap((value) => (typeof value === 'object' && !Array.isArray(value) ? Object.keys(value ?? {}) : (value ?? [])))
    .join(', ');
  return { table, step, subject: subject.length > LONGEST_SUBJECT ? `${subject.slice(0, LONGEST_SUBJECT)}…` : subject };
}

/** The steps of the main input, and then those of these tables. */
export const planOutline = (spec: Spec, tables: readonly string[]): StepOutline[] => [
  ...spec.steps.map((entry) => outlineOf(entry)),
  ...tables.flatMap((table) => spec.tables?.[table].steps.map((entry) => outlineOf(entry, table)) ?? []),
];
