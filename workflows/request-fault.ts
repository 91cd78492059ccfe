import type { RunRequest } from '../src/engine/protocol';
import { suggestion } from '../src/suggest';

const TYPES: Record<keyof RunRequest | 'resume' | 'require_marker', string[]> = {
  spec: ['string', 'object'],
  input: ['string'],
  output: ['string'],
  model: ['string'],
  date: ['string'],
  once: ['boolean'],
  full_refresh: ['boolean'],
  request_id: ['string'],
  resume: ['object'],
  require_marker: ['boolean'],
};

const FORM = 'featurePipeline takes one JSON argument: {"spec": PRESET or {…}, "input": PATH, "output": PATH}.';

/** What is wrong with the workflow's argument, which may have been typed into a web form. `plan` checks the spec. */
export function requestFault(argument: unknown): string | undefined {
  if (!(argument as RunRequest | undefined)?.spec) return FORM;
  for (const [key, value] of Object.entries(argument as object)) {
    if (!Object.hasOwn(TYPES, key))
      return `Unknown key "${key.slice(0, 80)}".${suggestion(key, Object.keys(TYPES))} ${FORM}`;
    const types = TYPES[key as keyof typeof TYPES];
    if (value === null || !types.includes(typeof value)) return `"${key}" must be a ${types.join(' or ')}. ${FORM}`;
  }
  return undefined;
}
