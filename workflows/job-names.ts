import type { RunRequest } from '../src/engine/protocol';

/** The parts of a spec that name its job. They come from outside, and only `plan` validates them. */
interface Unchecked {
  name?: unknown;
  input?: { path?: unknown; wait_for?: unknown };
  timeouts?: { input?: unknown };
  output?: { path?: unknown; format?: unknown; mode?: unknown };
  outputs?: unknown;
  tables?: Record<string, { path?: unknown } | undefined>;
}

const specOf = (request: RunRequest): Unchecked => (typeof request.spec === 'object' && request.spec) || {};

function outputsOf(request: RunRequest): Unchecked['output'][] {
  const { output, outputs } = specOf(request);
  return Array.isArray(outputs) ? outputs : [output];
}

export function jobName(request: RunRequest): string {
  const name = typeof request.spec === 'string' ? request.spec : specOf(request).name;
  return typeof name === 'string' && name ? name.slice(0, 200) : 'atlas';
}

/** Where a job reads and writes, as far as its request says. */
export function jobPaths(request: RunRequest): { inputs: string[]; outputs: string[] } {
  const dated = (paths: unknown) =>
    [paths]
      .flat()
      .filter((path) => typeof path === 'string')
      .map((path) => path.split('{date}').join(request.date ?? '{date}'));
  return {
    inputs: dated(request.input ?? specOf(request).input?.path),
    outputs: dated(request.output ?? outputsOf(request).map((output) => output?.path)),
  };
}

/** The file that a scheduled run waits for beside its input, and for how long. */
export function markerOf(request: RunRequest): { name: string; seconds: number } | undefined {
  const { input, timeouts } = specOf(request);
  if (typeof input?.wait_for !== 'string') return undefined;
  const name = input.wait_for.split('{date}').join(request.date ?? '{date}');
  return { name, seconds: Number(timeouts?.input) || 6 * 3600 };
}

export const isAppend = (request: RunRequest): boolean =>
  outputsOf(request).some((output) => output?.mode === 'append');

/** The request of a run that starts over, as after a Reset. Its rows may have been appended already, and must not be again. */
export function repeatOf(request: RunRequest): RunRequest {
  return isAppend(request) ? { ...request, once: true } : request;
}

/** FNV-1a, as workflow code has no `crypto`. A collision only makes two jobs take turns. */
function shortHash(text: string): string {
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return (hash >>> 0).toString(16).padStart(8, '0');
}

/** Text made safe for an id or a file's name. */
export function slug(text: string): string {
  return text
    .replace(/[^\p{L}\p{N}_.-]+/gu, '-')
    .replace(/^[-.]+|[-.]+$/g, '')
    .replace(/(?<=^.{48}).*/u, '');
}

/**
 * The same for every run of one job into one output, by whatever route it starts. Temporal keeps one workflow open
 * under an id, so those runs take turns. Appends of different inputs to a Delta table get ids of their own, and may race.
 */
export function workflowIdOf(request: RunRequest): string {
  const { inputs, outputs } = jobPaths(request);
  const appends = outputsOf(request).every((output) => output?.format === 'delta' && output.mode === 'append');
  const folders = (outputs[0] ?? '').split(/[\\/]/).slice(0, outputs.length > 1 ? -1 : undefined);
  const [name, folder] = [jobName(request), folders.filter((part) => !part.includes('{')).pop() ?? ''].map(slug);
  const hash = shortHash(JSON.stringify(appends ? [outputs, inputs] : outputs));
  return [...new Set([name, folder, hash])].filter(Boolean).join('-');
}

/** A user's text as a Markdown code span, for the web UI. */
export const codeSpan = (text: string): string => `\`${text.replace(/[`\r\n]/g, ' ')}\``;

/** The first of the paths that a run reads, in any table, and of those that it writes. */
export function shownPaths(request: RunRequest): { reads: string[]; writes: string[] } {
  const { inputs, outputs } = jobPaths(request);
  const tables = Object.values(specOf(request).tables ?? {}).flatMap(
    (input) => jobPaths({ spec: { input }, date: request.date }).inputs,
  );
  const shown = (paths: string[]) => paths.slice(0, 8).map((path) => path.slice(-300));
  return { reads: shown([...inputs, ...tables]), writes: shown(outputs) };
}

/** What the web UI shows about a run from its start. Temporal allows a summary 400 bytes, and details 20,000. */
export function runDescription(request: RunRequest) {
  const { reads, writes } = shownPaths(request);
  const tail = (text = '') => (text.length > 40 ? `…${[...text].slice(-36).join('')}` : text);
  const list = (paths: string[]) => paths.map(codeSpan).join(', ');
  return {
    staticSummary: `${codeSpan(slug(jobName(request)))} → ${codeSpan(tail(writes[0]))}`,
    staticDetails: `Reads ${list(reads)}\n\nWrites ${list(writes)}`,
    memo: { name: jobName(request) },
  };
}
