import { counted, grouped } from '../../workflows/progress';
import type { Column } from '../columns';
import { usableCores } from '../cores';
import { typeName } from '../duckdb/types';
import { dryRun } from '../engine/plan-run';
import type { Plan } from '../plan/plan';
import type { SpecFlags } from './spec-options';
import { shortPath } from './summary';
import { alignedRows, type Paint, paintFor, printable } from './terminal';
import { NO_OUTPUT, warn, withJob } from './with-job';

function describe({ name, input, stages, checks, sinks }: Plan, paint: Paint): string {
  const block = (title: string, rows: string[][]) =>
    `\n${paint('bold', printable(title))}\n${alignedRows(rows, (_, text) => text).replace(/^(?=.)/gm, '  ')}`;
  const columns = (list: Column[]) => list.map((column) => [column.name, typeName(column.type)]);
  const size = `about ${grouped(Math.round(input.estimatedRows))} rows in ${counted(input.partitions.length, 'partition')}`;
  const blocks = [
    block(`Input: ${size}`, columns(input.columns)),
    block(
      'Stages',
      stages.map(({ label, tasks }, index) => [String(index + 1), label, counted(tasks, 'task')]),
    ),
    checks.length > 0 &&
      block(
        'Checks',
        checks.map(({ name, demand, on_fail }) => [name === demand ? name : `${name}: ${demand}`, `else ${on_fail}`]),
      ),
    ...sinks.map(({ output: { path, format, mode, columns: written } }) =>
      block(`Output: ${path === NO_OUTPUT ? 'no path yet' : shortPath(path)} (${format}, ${mode})`, columns(written)),
    ),
  ];
  return `${paint('green', '✓')} ${paint('bold', printable(name))} is valid\n${blocks.filter(Boolean).join('')}`;
}

export function checkSpec(source: string, flags: SpecFlags): Promise<void> {
  return withJob(source, flags, async ({ request }) => {
    const plan = await dryRun(request, { plugins: flags.plugin ?? [], workers: usableCores() });
    process.stdout.write(describe(plan, paintFor(process.stdout)));
    plan.warnings.forEach(warn);
  });
}
