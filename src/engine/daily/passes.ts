import type { Workspace } from '../../duckdb/workspace';
import { keepsRows } from '../../formats/output';
import { inputVersion } from '../../formats/read/plan-input';
import type { Source } from '../../formats/scan/reader';
import type { Model } from '../../plan/model';
import { tableSource } from '../../plan/plan-table';
import { essenceOf } from '../../spec/essence-of';
import { inParallel } from '../../storage/in-parallel';
import { digest } from '../work/digest';
import { carriedMeaning } from './carried-meaning';
import { chooseFiles, listInput } from './choose-input';
import type { Pass } from './intake';
import { isRepeated, type Job, readOutputs, unreportedRuns } from './read-outputs';

export interface Passes {
  /** In order. Outputs that lack nothing are in none. */
  passes: Pass[];
  /** How many files the input has. */
  listed: number;
  /** Of the spec and the whole input. */
  fingerprint: string;
  /** The work folders of runs that committed and did not say so. */
  unreported: string[];
  warnings: string[];
}

const TAKEN_FOR_RETRY =
  'An earlier run of this job committed its rows, but did not end. This run is taken for its retry, and does not add ' +
  'those files again.';

export interface Asked {
  given?: Model;
  /** The run's work folder; null in a dry run. */
  work: string | null;
  /** The outputs that earlier passes of this run have written. */
  finished: readonly number[];
}

/**
 * Finds what each output lacks. Mostly that is the same for all, and one pass serves them. An output that is new to
 * the spec, or is overwritten beside one that is appended to, needs other files, and gets a pass of its own.
 */
export async function findPasses(job: Job, { given, work, finished }: Asked, workspace: Workspace): Promise<Passes> {
  const { request, spec, steps } = job;
  const all = await readOutputs(job, workspace);
  const outputs = all.filter(({ index }) => !finished.includes(index));
  const unreported = work ? await unreportedRuns(work, outputs) : [];
  const follows = Boolean(request.once) || unreported.length > 0 || isRepeated(request, outputs);
  const warnings: string[] = [];
  if (unreported.length > 0 && !request.once && !request.full_refresh) warnings.push(TAKEN_FOR_RETRY);
  const context = { ...workspace, work, defaultPartitionSize: () => 0, warn: (text: string) => warnings.push(text) };
  const isFollowed = follows && !request.full_refresh && outputs.every(({ options }) => keepsRows(options));
  const listing = await listInput(job, isFollowed ? outputs : [], context);
  if (!listing) return { passes: [], listed: 0, fingerprint: digest(essenceOf(spec, steps)), unreported, warnings };

  const tables = new Map<string, Source | undefined>();
  for (const [name, table] of Object.entries(spec.tables ?? {})) tables.set(name, await tableSource(table, context));
  const versions = [...tables.values()].map((source) => source && inputVersion(source));
  const fingerprint = digest(essenceOf(spec, steps), inputVersion(listing.source), given?.steps, ...versions);
  const choosing = { follows, fingerprint, dry: work === null };
  const selections = await inParallel(outputs, (output) => chooseFiles(job, output, listing, choosing), 1);
  const meaning = request.full_refresh ? undefined : carriedMeaning(all);
  const passes = new Map<string, Pass>();
  for (const [place, selection] of selections.entries()) {
    const { read, replaces } = selection;
    const output = outputs[place];
    // An empty table still gives a new output its schema.
    const isFirst = listing.source.files.length === 0 && !output.states.some(({ job }) => job);
    if (
      read.length + replaces.size === 0 &&
      follows &&
      keepsRows(output.options) &&
      !isFirst &&
      !request.full_refresh
    ) {
      warnings.push(...selection.warnings);
      continue;
    }
    const key = outputs.length > 1 ? digest(read.map(({ path }) => path)) : '';
    if (!passes.has(key)) passes.set(key, { outputs: [], read, listing, tables, follows, meaning, given });
    passes.get(key)?.outputs.push({ ...output, selection });
  }
  return { passes: [...passes.values()], listed: listing.source.files.length, fingerprint, unreported, warnings };
}
