import type { core, ZodType } from 'zod';
import { SpecError, type SpecPath } from '../errors';
import type { StepSet } from '../steps/step';
import { suggestion } from '../suggest';
import { mapTables, type Spec, type StepEntry, specSchema } from './spec-schema';

const NOUNS: Record<string, string> = {
  string: 'text',
  int: 'a whole number',
  number: 'a number',
  boolean: 'true or false',
  array: 'a list',
  tuple: 'a list',
  object: 'a map of options',
  record: 'a map',
  null: 'nothing',
};

function nounFor(value: unknown): string {
  return NOUNS[value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value] ?? 'something else';
}

/** Rewords zod's messages where it can know better. */
function wording(issue: core.$ZodRawIssue): string | undefined {
  if (issue.code === 'unrecognized_keys') {
    const known = Object.keys((issue.inst as core.$ZodObject)._zod.def.shape);
    const hint = suggestion(issue.keys[0], known) || ` The keys here are: ${known.join(', ') || 'none'}.`;
    return `unknown key "${issue.keys[0]}".${hint}`;
  }
  if (issue.code === 'invalid_value') {
    const known = issue.values.map(String);
    return `"${issue.input}" is not one of ${known.join(', ')}.${suggestion(String(issue.input), known)}`;
  }
  if (issue.input === undefined) return 'this is required';
  if (issue.code !== 'invalid_type') return undefined;
  return `expected ${NOUNS[issue.expected] ?? issue.expected}, but found ${nounFor(issue.input)}`;
}

/** Of a union's failures, the one in the branch that the user seems to have meant. */
function explain(issues: readonly core.$ZodIssue[]): { path: SpecPath; message: string; key?: string } {
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0];
  const path = issue.path as SpecPath;
  if (issue.code === 'unrecognized_keys') return { path, message: issue.message, key: issue.keys[0] };
  if (issue.code !== 'invalid_union' || issue.errors.length === 0) return { path, message: issue.message };
  const meant = issue.errors.find(([first]) => first.path.length > 0 || !/^invalid_(type|union)$/.test(first.code));
  const inner = explain(meant ?? issue.errors[0]);
  return { ...inner, path: [...path, ...inner.path] };
}

export function placeName(at: SpecPath): string {
  return (
    at.map((key, index) => (typeof key === 'number' ? `[${key}]` : index ? `.${key}` : key)).join('') || 'the spec'
  );
}

function validate<T>(schema: ZodType<T>, value: unknown, at: SpecPath): T {
  const result = schema.safeParse(value, { error: wording });
  if (result.success) return result.data;
  const { path, message, key } = explain(result.error.issues);
  const place = [...at, ...path];
  const sentence = `${placeName(place)}: ${message}${/[.?]$/.test(message) ? '' : '.'}`;
  throw new SpecError('invalid_spec', sentence, { at: key === undefined ? place : [...place, key] });
}

function parseStep(entry: unknown, place: SpecPath, steps: StepSet): StepEntry {
  const named = typeof entry === 'string' ? [[entry, {}] as const] : Object.entries(Object(entry));
  if (named.length !== 1 || Array.isArray(entry)) {
    const message = `${placeName(place)}: a step is one name with its options indented below it, as in "- tokenize: {}".`;
    throw new SpecError('invalid_spec', message, { at: place });
  }
  const [name, options] = named[0];
  const at = [...place, name];
  const step = steps.get(name);
  if (!step) {
    const names = [...steps.keys()];
    const hint = suggestion(name, names) || ` The steps are: ${names.join(', ')}. Load your own with --plugin.`;
    throw new SpecError('unknown_step', `${placeName(place)}: there is no step "${name}".${hint}`, { at });
  }
  return { [name]: validate(step.options, options ?? {}, at) };
}

/** Validates a spec and fills in its defaults. */
export function parseSpec(document: unknown, steps: StepSet): Spec {
  const { tables, ...spec } = validate(specSchema, document, []);
  const parsed = (entries: unknown[], at: SpecPath) =>
    entries.map((entry, index) => parseStep(entry, [...at, 'steps', index], steps));
  return {
    ...spec,
    ...mapTables({ tables }, (table, name) => ({ ...table, steps: parsed(table.steps, ['tables', name]) })),
    steps: parsed(spec.steps, []),
  };
}
