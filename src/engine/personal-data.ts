import type { Manifest } from '../manifest';
import { CUT_KEY } from '../pii/kinds';
import { sum } from '../sum';
import type { FinishedTask } from './work/run-store';

/** Steps that sanitize the same column find the same things, which count once. */
function findingsOf(tasks: readonly FinishedTask[]): Record<string, number> {
  const byStep = new Map<string, number>();
  for (const [step, counts] of tasks.flatMap(({ findings }) => Object.entries(findings))) {
    for (const [kind, count] of Object.entries(counts)) {
      byStep.set(`${step}/${kind}`, (byStep.get(`${step}/${kind}`) ?? 0) + count);
    }
  }
  const byKind = new Map<string, Map<string, number>>();
  for (const [key, count] of byStep) {
    const [column, , ...rest] = key.split('/');
    const columns = byKind.get(rest.join('/')) ?? new Map<string, number>();
    byKind.set(rest.join('/'), columns.set(column, Math.max(count, columns.get(column) ?? 0)));
  }
  const totals = [...byKind].map(([kind, columns]) => [kind, sum([...columns.values()])] as const);
  return Object.fromEntries(totals.sort(([a], [b]) => (a < b ? -1 : 1)));
}

function unmaskedOf(tasks: readonly FinishedTask[]): [column: string, counts: Record<string, number>][] {
  const columns = new Map<string, Record<string, number>>();
  for (const [column, counts] of tasks.flatMap(({ unmasked = {} }) => Object.entries(unmasked))) {
    for (const [kind, count] of Object.entries(counts)) {
      const total = columns.get(column) ?? {};
      columns.set(column, { ...total, [kind]: (total[kind] ?? 0) + count });
    }
  }
  const byName = <Value>(entries: [string, Value][]) => entries.sort(([a], [b]) => (a < b ? -1 : 1));
  return byName([...columns]).map(([column, counts]) => [column, Object.fromEntries(byName(Object.entries(counts)))]);
}

const CUT_KEY_WARNING =
  'A private key starts in one row and goes on in the next ones, which were not masked. ' +
  'Set input.multiline to join the lines of a record.';

/** What the manifest says of the personal data that these tasks met. */
export function personalDataOf(tasks: readonly FinishedTask[]): Pick<Manifest, 'findings' | 'unmasked' | 'warnings'> {
  const { [CUT_KEY]: cutKeys, ...findings } = findingsOf(tasks);
  const left = unmaskedOf(tasks);
  const warnings = left.map(([column, counts]) => {
    const found = Object.entries(counts).map(([kind, count]) => `${count} ${kind}`);
    const advice = `Add it to the columns of sanitize, leave it out, or accept that with allow_raw: [${column}] on the output.`;
    return `The column "${column}" holds personal data that is not masked (${found.join(', ')}). ${advice}`;
  });
  if (cutKeys) warnings.push(CUT_KEY_WARNING);
  return { findings, ...(left.length > 0 && { unmasked: Object.fromEntries(left) }), warnings };
}
