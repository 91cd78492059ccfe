import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findColumn } from '../columns';
import { Database, QueryError } from '../duckdb/database';
import { identifier, listOf, literal } from '../duckdb/sql';
import { isNested } from '../duckdb/types';
import type { Workspace } from '../duckdb/workspace';
import { DataError, SpecError } from '../errors';
import { compileSteps } from '../plan/compile-steps';
import { inputsOf, prune } from '../plan/cut-stages';
import { fitsUsedBy, readModel } from '../plan/model';
import { savedStates } from '../plan/saved-states';
import { loadSpec } from '../spec/load-spec';
import type { Plugin } from '../steps/custom/load-steps';
import type { Field } from '../steps/table-step';
import { absolutePath } from '../storage/paths';
import { openStage } from './task/open-stage';
import { StageQuery } from './task/stage-query';

export interface FeaturizerOptions {
  /** The training run's `model.json`, or its output folder. */
  model: string;
  /** The columns to give. Default: those of the spec's output, less a split's. */
  columns?: string[];
  plugins?: Plugin[];
}

export interface Featurizer {
  /** The features of one record, or null if a step drops it. A column that the record lacks is null. */
  featurize(record: Record<string, unknown>): Promise<Record<string, unknown> | null>;
  close(): Promise<void>;
}

function cellOf(record: Record<string, unknown>, { name, type }: Field): string {
  const key = findColumn(
    Object.keys(record).map((name) => ({ name })),
    name,
  );
  const value = key && record[key.name];
  if (value === undefined || value === null) return 'NULL';
  if (isNested(type))
    return literal(JSON.stringify(value, (_, item) => (typeof item === 'bigint' ? String(item) : item)));
  return literal(value instanceof Date ? value.toISOString() : String(value).toWellFormed());
}

async function compile(source: string | object, options: FeaturizerOptions, workspace: Workspace) {
  const { spec, steps } = await loadSpec(source, {}, { plugins: options.plugins });
  const model = await readModel(absolutePath(options.model, process.cwd()));
  // The model's types become SQL, and it is only a file.
  await workspace.db.run('SET enable_external_access = false');
  const program = await compileSteps(spec, steps, {
    columns: model.input,
    saved: 'all',
    db: workspace.db,
    fetch: true,
  });
  const named = (names: string[] | undefined) => names?.map((name) => program.field(name));
  const left = [...(named(spec.output?.exclude) ?? []).map(({ id }) => id), program.lastSplit?.column];
  const fields =
    named(options.columns) ?? (named(spec.output?.columns) ?? program.fields).filter(({ id }) => !left.includes(id));

  const wanted = fields.map(({ id }) => id);
  const operations = prune(program.operations, wanted);
  const keyed = operations.find((operation) => 'keys' in operation);
  if (keyed) {
    const message = `${keyed.label} needs other rows, so it cannot serve one record. Ask for \`columns\` that do without it.`;
    throw new SpecError('needs_rows', message);
  }
  const states = savedStates({ model, carried: false }, program.fits, fitsUsedBy(operations), steps);
  const stage = await openStage(operations, { steps, states, fits: program.fits, threads: 1 }, workspace);
  const taken = program.source.filter(({ id }) => inputsOf(operations, wanted).includes(id));
  const cells = taken.map(
    ({ id, type }, i) => `CAST(getvariable('record')[${i + 1}]${isNested(type) ? '::JSON' : ''} AS ${type}) AS ${id}`,
  );
  const rows = await new StageQuery({ query: `SELECT ${listOf(cells)}`, fields: [], ordered: true }, stage).build(
    operations,
    wanted,
  );
  const query = `SELECT ${fields.map(({ id, name }) => `${id} AS ${identifier(name)}`).join(', ')} FROM (${rows})`;
  return { taken, query, functions: stage.functions };
}

/** Readies a spec's steps to run on single records in this process, with the very code and state of a training run. */
export async function openFeaturizer(source: string | object, options: FeaturizerOptions): Promise<Featurizer> {
  const scratch = await mkdtemp(join(tmpdir(), 'atlas-'));
  const db = await Database.open({ spill: join(scratch, 'spill') });
  // Calls take turns, as they share the kernels' buffers.
  let queue: Promise<unknown> = Promise.resolve();
  async function close(): Promise<void> {
    await queue;
    db.close();
    await rm(scratch, { recursive: true, force: true });
  }
  const { taken, query, functions } = await compile(source, options, { db, scratch }).catch(async (error) => {
    await close();
    throw error;
  });

  async function featurize(record: Record<string, unknown>) {
    const cells = `[${taken.map((field) => cellOf(record, field)).join(', ')}]::VARCHAR[]`;
    functions.error = undefined;
    try {
      return (await db.rows(`SET VARIABLE record = ${cells}; ${query}`))[0] ?? null;
    } catch (error) {
      if (functions.error || !(error instanceof QueryError)) throw functions.error ?? error;
      throw new DataError(
        'step_failed',
        `The record does not fit its columns' types, or broke an expression (${error.category} Error).`,
      );
    }
  }
  return {
    close,
    featurize(record) {
      const result = queue.then(() => featurize(record));
      queue = result.catch(() => {});
      return result;
    },
  };
}
