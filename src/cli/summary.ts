import { relative, sep } from 'node:path';
import { counted, grouped } from '../../workflows/progress';
import type { Manifest } from '../manifest';
import { withoutCellValues } from '../output-entries';
import { percent } from '../report/numbers';
import { duration, type Paint, printable } from './terminal';

/** A path as the user would type it. */
export const shortPath = (path: string): string =>
  path.startsWith(process.cwd() + sep) ? relative(process.cwd(), path) : path;

function headline({ name, status }: Manifest, seconds: number, paint: Paint): string {
  const title = paint('bold', printable(name));
  if (status === 'succeeded') return `${paint('green', '✓')} ${title} succeeded in ${duration(seconds)}`;
  if (status === 'skipped') return `${paint('green', '✓')} ${title} skipped: it has already run on this input`;
  const mark = status === 'failed' ? paint('red', '✗') : paint('yellow', '■');
  return `${mark} ${title} ${status === 'failed' ? 'failed' : 'was cancelled'} after ${duration(seconds)}`;
}

/** A run's closing account. `more` adds labelled lines at its end. */
export function summary(manifest: Manifest, seconds: number, paint: Paint, more: [string, string?][] = []): string {
  const { status, rows, partitions, partitions_reused: reused, stages, checks, error } = manifest;
  const lines: string[] = [];
  function add(label: string, texts: (string | undefined)[], style?: Parameters<Paint>[0]): void {
    for (const [index, text] of texts.flatMap((text) => text?.split('\n') ?? []).entries()) {
      const shown = style ? paint(style, printable(text)) : printable(text);
      if (text) lines.push(`  ${paint('dim', (index ? '' : label).padEnd(11))}${shown}`);
    }
  }
  const tally = (counts: [string, number][]) => counts.map(([what, n]) => `${grouped(n)} ${what}`).join(' · ');

  add('Error', [error?.message], 'red');
  if (manifest.files?.skipped) add('Files', [tally(Object.entries(manifest.files))]);
  if (status === 'succeeded') add('Rows', [tally(Object.entries(rows))]);
  const drops = manifest.filtered_by?.map(({ step, rows }): [string, number] => [`by step ${step}`, rows]) ?? [];
  if (status === 'succeeded') add('Filtered', [tally(drops)]);
  add(
    'Joins',
    manifest.joins?.map(
      ({ table, matched, unmatched }) =>
        `${table}: ${percent(matched / (matched + unmatched || 1))} matched (${counted(unmatched, 'row')} unmatched)`,
    ) ?? [],
  );
  if (partitions) add('Partitions', [grouped(partitions) + (reused ? `, ${grouped(reused)} reused` : '')]);
  const findings = Object.entries(manifest.findings).filter(([, count]) => count);
  add('Findings', [tally(findings.sort((a, b) => b[1] - a[1]))]);
  const left = Object.entries(manifest.unmasked ?? {});
  add(
    'Unmasked',
    left.map(([column, kinds]) => `${column}: ${tally(Object.entries(kinds))}`),
    'yellow',
  );
  add(
    'Checks',
    checks.map(({ name, status, failed_rows: n }) => `${name} ${status}${n ? ` (${counted(n, 'failing row')})` : ''}`),
  );
  const width = Math.max(0, ...stages.map((stage) => stage.name.length));
  add(
    'Stages',
    stages.map(({ name, tasks, seconds }) => `${name.padEnd(width)}  ${duration(seconds)}, ${counted(tasks, 'task')}`),
  );
  if (status === 'succeeded') {
    add(
      'Output',
      withoutCellValues(manifest.outputs).map(({ path, rows, rows_removed: removed, folders }) => {
        const written = counted(rows, 'row') + (folders ? ` in ${counted(folders, 'folder')}` : '');
        return `${shortPath(path)} (${written}${removed ? `; ${counted(removed, 'earlier row')} removed` : ''})`;
      }),
    );
  }
  add('Warnings', manifest.warnings, 'yellow');
  add('Work', [manifest.work_folder && shortPath(manifest.work_folder)]);
  add('Workflow', [manifest.workflow_id ?? undefined]);
  for (const [label, text] of more) add(label, [text]);
  return `${[headline(manifest, seconds, paint), ...lines].join('\n')}\n`;
}
