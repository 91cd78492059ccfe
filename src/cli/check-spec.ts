import { counted, grouped } from '../../workflows/progress';
import type { Column } from '../columns';
import { usableCores } from '../cores';
import { typeName } from '../duckdb/types';
import { dryRun } from '../engine/plan-run';
import { edgesOf } from '../plan/graph/properties';
import type { Plan, Stage } from '../plan/plan';
import type { SpecFlags } from './spec-options';
import { shortPath } from './summary';
import { alignedRows, type Paint, paintFor, printable } from './terminal';
import { NO_OUTPUT, warn, withJob } from './with-job';

function stageRows(stage: Stage, index: number): string[][] {
  const from = [...new Set(edgesOf(stage).map((edge) => edge.stage + 1))].sort((a, b) => a - b);
  return [
    [String(index + 1), stage.label, counted(stage.tasks, 'task'), from.length ? `after ${from.join(', ')}` : ''],
    ...stage.reasons.map((reason) => ['', `  ends because ${reason}`, '', '']),
  ];
}

function describe({ name, input, tables, stages, checks, sinks }: Plan, paint: Paint): string {
  const block = (title: string, rows: string[][]) =>
    `\n${paint('bold', printable(title))}\n${alignedRows(rows, (_, text) => text).replace(/^(?=.)/gm, '  ')}`;
  const columns = (list: Column[]) => list.map((column) => [column.name, typeName(column.type)]);
  const size = ({ estimatedRows, partitions }: Plan['input']) =>
    `about ${grouped(estimatedRows)} rows in ${counted(partitions.length, 'partition')}`;
  const blocks = [
    block(`Input: ${size(input)}`, columns(input.columns)),
    ...tables.map((table) => block(`Table ${table.name}: ${size(table.input)}`, columns(table.input.columns))),
    block('Stages', stages.flatMap(stageRows)),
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
