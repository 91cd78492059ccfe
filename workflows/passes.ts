import type { Manifest } from '../src/manifest';

/** A run whose outputs lack different files makes a pass for each set of files. This is what earlier passes did. */
export interface Passes {
  /** The places, in the spec, of the outputs that they wrote. */
  finished: number[];
  manifest: Manifest;
}

function added<Counts extends object>(one: Counts | undefined, other: Counts): Counts {
  const totals: Record<string, number> = { ...one };
  for (const [key, count] of Object.entries(other)) totals[key] = (totals[key] ?? 0) + count;
  return totals as Counts;
}

function bySteps(entries: NonNullable<Manifest['filtered_by']>): NonNullable<Manifest['filtered_by']> {
  const totals = entries.reduce<Record<number, number>>((sums, { step, rows }) => added(sums, { [step]: rows }), {});
  return Object.entries(totals).map(([step, rows]) => ({ step: Number(step), rows }));
}

function joinedByColumn(one: Required<Manifest>['unmasked'], other: Manifest['unmasked'] = {}): Manifest['unmasked'] {
  const both = Object.entries(other).map(([column, counts]) => [column, added(one[column], counts)]);
  return { ...one, ...Object.fromEntries(both) };
}

/** The account of two passes as one. A row or a file that both read counts twice. */
export function joinManifests(first: Manifest | undefined, second: Manifest): Manifest {
  if (!first || second.status === 'skipped') return first ?? second;
  return {
    ...second,
    partitions: first.partitions + second.partitions,
    partitions_reused: first.partitions_reused + second.partitions_reused,
    rows: added(first.rows, second.rows),
    filtered_by: bySteps([...(first.filtered_by ?? []), ...(second.filtered_by ?? [])]),
    joins: second.joins && [...(first.joins ?? []), ...second.joins],
    files: second.files && added(first.files, second.files),
    findings: added(first.findings, second.findings),
    ...(first.unmasked && { unmasked: joinedByColumn(first.unmasked, second.unmasked) }),
    outputs: [...first.outputs, ...second.outputs],
    checks: [...first.checks, ...second.checks],
    stages: [...first.stages, ...second.stages],
    warnings: [...new Set([...first.warnings, ...second.warnings])],
  };
}
