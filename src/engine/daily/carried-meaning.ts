import { type Column, findColumn } from '../../columns';
import { SpecError } from '../../errors';
import { lastingState, type Model, parseModel } from '../../plan/model';
import { joinPath } from '../../storage/paths';
import { digest } from '../work/digest';
import type { OutputState } from './read-outputs';

/** What a run takes over from the outputs that it adds to, so that its numbers mean what theirs do. */
export interface Meaning {
  model?: Model;
  /** The input's columns in the job's earlier runs. */
  columns: Column[];
  /** The outputs' own columns, for a job that has not fed them before. */
  written: Column[];
}

export const stateHash = (model: Model): string => digest(lastingState(model));

const NOTHING_FITTED: Model = { format_version: 1, name: '', input: [], steps: [] };

export function carriedMeaning(outputs: readonly OutputState[]): Meaning {
  const states = outputs.flatMap((output) => output.states).filter(({ filled }) => filled);
  const texts = new Map(states.flatMap(({ model, target }) => (model ? [[model, target] as const] : [])));
  const models = [...texts].map(([text, target]) =>
    parseModel(
      text,
      joinPath(target, '_atlas', 'model.json'),
      (problem) =>
        new SpecError('bad_model', `The model of ${target} ${problem}. Restore it, or fit again with --full-refresh.`),
    ),
  );
  const fitted = models.filter((model) => lastingState(model).length > 0);
  const other = fitted.find((model) => stateHash(model) !== stateHash(fitted[0]));
  if (other) {
    throw new SpecError(
      'bad_model',
      `${fitted[0].path} and ${other.path} were fitted apart, so one run cannot add to both outputs. ` +
        'Give each output a spec of its own, or fit both again with --full-refresh.',
    );
  }
  // A job that has fed the output with nothing fitted cannot begin to fit: its earlier rows would not match.
  const fed = states.find(({ job, head }) => job || (!head && models.length > 0));
  const columns = states.flatMap(({ job }) => job?.columns ?? []);
  const unlisted = states.every(({ head }) => !head) ? (models[0]?.input ?? []) : [];
  const distinct = (all: Column[]) =>
    all.reduce<Column[]>((kept, column) => (findColumn(kept, column.name) ? kept : kept.concat(column)), []);
  return {
    model: fitted[0] ?? (fed && { ...NOTHING_FITTED, path: joinPath(fed.target, '_atlas', 'model.json') }),
    columns: states.length > 1 ? distinct([...columns, ...unlisted]) : [...columns, ...unlisted],
    written: states[0]?.columns ?? [],
  };
}
