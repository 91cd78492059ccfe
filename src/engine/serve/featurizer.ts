import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findColumn } from '../../columns';
import { Database, QueryError } from '../../duckdb/database';
import { isNested } from '../../duckdb/types';
import type { Workspace } from '../../duckdb/workspace';
import { DataError } from '../../errors';
import { readModel } from '../../plan/model';
import { loadSpec } from '../../spec/load-spec';
import type { Plugin } from '../../steps/custom/load-steps';
import type { Field } from '../../steps/table-step';
import { absolutePath } from '../../storage/paths';
import { recordQuery } from './record-query';

export interface FeaturizerOptions {
  /** The training run's `model.json`, or its output folder. */
  model: string;
  /** The columns to give. Default: those of the spec's output, except a split's. */
  columns?: string[];
  plugins?: Plugin[];
}

export interface Featurizer {
  /** The features of one record, or null if a step drops it. A column that the record lacks is null. */
  featurize(record: Record<string, unknown>): Promise<Record<string, unknown> | null>;
  close(): Promise<void>;
}

function cellOf(record: Record<string, unknown>, { name }: Field): unknown {
  const key = Object.hasOwn(record, name)
    ? name
    : findColumn(
        Object.keys(record).map((name) => ({ name })),
        name,
      )?.name;
  return key === undefined ? null : (record[key] ?? null);
}

function textOf(value: unknown, { type }: Field): string | null {
  if (value === null) return null;
  if (isNested(type)) return JSON.stringify(value, (_, item) => (typeof item === 'bigint' ? String(item) : item));
  return value instanceof Date ? value.toISOString() : String(value).toWellFormed();
}

async function compile(source: string | object, options: FeaturizerOptions, workspace: Workspace) {
  const loaded = await loadSpec(source, {}, { plugins: options.plugins });
  const model = await readModel(absolutePath(options.model, process.cwd()));
  const { query, ...rest } = await recordQuery(loaded, model, options.columns, workspace);
  return { ...rest, statement: await workspace.db.prepare(query) };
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
  const { taken, statement, functions, direct, finish } = await compile(source, options, { db, scratch }).catch(
    async (error) => {
      await close();
      throw error;
    },
  );

  async function featurize(record: Record<string, unknown>) {
    const cells = taken.map((field) => cellOf(record, field));
    const quick = direct?.(cells);
    if (quick) return quick;
    functions.error = undefined;
    try {
      const [row = null] = await statement(taken.map((field, index) => textOf(cells[index], field)));
      await finish();
      return row;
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
