import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { orchestrate } from '../../workflows/orchestrate';
import { counted } from '../../workflows/progress';
import { type Column, VECTOR_TYPE } from '../columns';
import type { Database } from '../duckdb/database';
import { identifier, parquetFiles } from '../duckdb/sql';
import { isFloat } from '../duckdb/types';
import { withWorkspace } from '../duckdb/workspace';
import { createEngine } from '../engine/create-engine';
import { type Failure, fromFailure } from '../errors';
import { localIdentity } from '../runtime/runners/runner';
import { outputsOf, type Spec } from '../spec/spec-schema';
import type { SpecFlags } from './spec-options';
import { alignedRows, paintFor } from './terminal';
import { warn, withJob } from './with-job';

const ROWS_READ = 200;
const NARROWEST = 12;

/** The spec on its first rows, with its widest output as plain Parquet in `path`. Checks on totals would mislead. */
function trial(spec: Spec, limit: number, path: string): Spec {
  const outputs = outputsOf(spec);
  const shown = outputs.find(({ columns, exclude, where }) => !columns && !exclude && !where) ?? outputs[0];
  const checks = spec.checks.filter((check) => check.min_rows === undefined);
  return {
    ...spec,
    input: { ...spec.input, limit, max_rejected: 1 },
    checks: checks.map((check) => ({
      ...check,
      max_share: undefined,
      on_fail: check.on_fail === 'fail' ? 'warn' : check.on_fail,
    })),
    output: {
      ...shown,
      path,
      format: 'parquet',
      mode: 'overwrite',
      partition_by: [],
      key: undefined,
      sequence_by: undefined,
      add_columns: false,
      label: undefined,
      features: undefined,
      vectors: undefined,
    },
    outputs: undefined,
    work_dir: undefined,
  };
}

function cellText({ name, type }: Column): string {
  const column = identifier(name);
  const rounded = (number: string) => `format('{:.6g}', ${number})`;
  if (type === VECTOR_TYPE) {
    return `'{' || array_to_string(list_transform(${column}.values, lambda v, i: coalesce(${column}.indices[i], i - 1) || ': ' || ${rounded('v')}), ', ') || '}'`;
  }
  return isFloat(type) ? rounded(column) : `${column}::VARCHAR`;
}

async function cellsIn(folder: string, rows: number, db: Database): Promise<string[][]> {
  const parts = (await readdir(folder)).filter((name) => name.endsWith('.parquet')).sort();
  const table = parquetFiles(parts.map((name) => join(folder, name)));
  const columns = await db.describe(`SELECT * FROM ${table}`);
  const cells = columns.map((column) => `left(coalesce(${cellText(column)}, 'null'), 1000)`);
  const found = await db.rows<{ cells: string[] }>(`SELECT [${cells.join(', ')}] AS cells FROM ${table} LIMIT ${rows}`);
  return [columns.map(({ name }) => name), ...found.map((row) => row.cells)];
}

/** Cuts the widest columns until the table fits, as far as their names allow. */
function fitted(table: string[][], width: number): string[][] {
  const rows = table.map((row) => row.map((cell) => [...cell.replace(/\s/g, ' ')]));
  const needs = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const widthsAt = (cap: number) => needs.map((need, column) => Math.min(need, Math.max(cap, rows[0][column].length)));
  let cap = Math.max(...needs);
  while (cap > NARROWEST && widthsAt(cap).reduce((sum, each) => sum + each + 2, -2) > width) cap--;
  const widths = widthsAt(cap);
  return rows.map((row) =>
    row.map((cell, i) => (cell.length > widths[i] ? `${cell.slice(0, widths[i] - 1).join('')}…` : cell.join(''))),
  );
}

export function previewSpec(source: string, flags: SpecFlags & { rows: number }): Promise<void> {
  return withJob(source, flags, ({ spec, request }) =>
    withWorkspace(async ({ db, scratch }) => {
      const limit =
        flags.limit ?? Math.min(spec.input.limit ?? Number.POSITIVE_INFINITY, Math.max(ROWS_READ, flags.rows));
      const folder = join(scratch, 'preview');
      const engine = createEngine({ plugins: flags.plugin ?? [], workers: 1 });
      let failure: Failure | undefined;
      const manifest = await orchestrate(
        engine,
        { ...request, spec: trial(spec, limit, folder) },
        localIdentity('inline'),
        {
          onFailure: (reason) => (failure = reason),
        },
      );
      if (failure) throw fromFailure(failure);

      const paint = paintFor(process.stdout);
      const table = fitted(await cellsIn(folder, flags.rows, db), process.stdout.columns || 160);
      const { read, filtered, rejected } = manifest.rows;
      const footer = `${counted(table.length - 1, 'row')} shown; of ${read} read, ${filtered} filtered and ${rejected} rejected`;
      process.stdout.write(`${alignedRows(table, paint)}${paint('dim', footer)}\n`);
      manifest.warnings.forEach(warn);
    }),
  );
}
