import type { Scan } from '../../plan/plan';
import type { Texts } from '../../text/batch/batch';
import type { ScalarFunctions } from '../bridge/scalar-functions';
import type { Findings } from '../work/task-result';
import { kernelWatch } from './fuse-kernels';

const ORIGIN = { label: 'the search for unmasked personal data', step: '', at: [] };

/** `query`, but watched. As its rows pass, `found` gets the counts of each scanned column. */
export async function scanUnmasked(query: string, scans: readonly Scan[], functions: ScalarFunctions, found: Findings) {
  if (scans.length === 0) return query;
  const { countPii } = await import('../../pii/contains-pii');
  for (const { name } of scans) found[name] = {};
  const args = scans.map(({ text }) => ({ sql: text, kind: 'text' as const }));
  return kernelWatch(ORIGIN, functions)(query, args, (columns) => {
    for (const [index, { name }] of scans.entries()) countPii(columns[index] as Texts, found[name]);
  });
}
