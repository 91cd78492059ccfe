import { findColumn } from '../../columns';
import type { Model } from '../../plan/model';
import type { Plan } from '../../plan/plan';
import {
  type ColumnProfile,
  type Described,
  PROFILE_FILE,
  type ProfileFile,
  parseProfile,
} from '../../report/profile-file';
import { inParallel } from '../../storage/in-parallel';
import { joinPath, parentPath } from '../../storage/paths';
import { readIfPresent, storageFor } from '../../storage/storage-for';
import { findTargets } from '../commit/preflight/find-targets';
import { SIDECAR_FOLDER } from '../commit/target/ledger';

const BASELINES = 'baselines.json';

/** What an output's report and drift checks compare a run with. */
export interface Baseline {
  reference?: Described & { from: 'model' | 'output' };
  /** As in `ProfileFile`. */
  modelRun?: Described;
  runs: ProfileFile['runs'];
}

/** The latest of some profiles. One that is there and cannot be read is reported to `lost`. */
async function latestProfile(paths: readonly string[], lost: () => void): Promise<ProfileFile | undefined> {
  const found = await inParallel(paths, async (path) => (await storageFor(path)).stat(path));
  const [latest] = found.filter((file) => file !== undefined).sort((a, b) => b.modified - a.modified);
  const content = latest && (await readIfPresent(latest.path));
  const profile = content && parseProfile(content.toString());
  if (content && !profile) lost();
  return profile;
}

const modelRunOf = ({ model_run, started_at, rows, columns }: ProfileFile): Described =>
  model_run ?? { started_at, rows, columns };

/**
 * Reads the profiles that a run will be compared with, and keeps them in its work folder. At the commit it would be too
 * late: a second attempt would find the run's own. Gives warnings.
 */
export async function saveBaselines(plan: Plan, given: Model | undefined, work: string): Promise<string[]> {
  const problems = new Set<string>();
  const damaged = (whose: string) => () => problems.add(`The ${PROFILE_FILE} of ${whose} cannot be read`);
  const trained = given?.path
    ? await latestProfile([joinPath(parentPath(given.path), PROFILE_FILE)], damaged('the model'))
    : undefined;
  if (given && !trained) problems.add(`There is no usable ${PROFILE_FILE} beside the model`);
  const baselines: Baseline[] = [];
  for (const { output } of plan.sinks) {
    const paths = (await findTargets(output)).map((target) => joinPath(target, SIDECAR_FOLDER, PROFILE_FILE));
    const previous = await latestProfile(paths, damaged(output.path));
    const fitted = given ? trained : plan.fits.some(({ saved }) => saved) ? previous : undefined;
    const modelRun = fitted && modelRunOf(fitted);
    const reference = given
      ? modelRun
      : previous && { started_at: previous.started_at, rows: previous.rows, columns: previous.columns };
    baselines.push({
      reference: reference && { ...reference, from: given ? 'model' : 'output' },
      modelRun,
      runs: previous?.runs ?? [],
    });
  }
  if (baselines.some(({ reference, runs }) => reference || runs.length > 0)) {
    await (await storageFor(work)).write(joinPath(work, BASELINES), JSON.stringify(baselines));
  }
  const isAsked = plan.checks.some(({ drift }) => drift);
  return isAsked ? [...problems].map((problem) => `${problem}, so drift has nothing to compare with.`) : [];
}

/** One for each of the plan's outputs. */
export async function readBaselines({ sinks }: Plan, work: string): Promise<Baseline[]> {
  const content = await readIfPresent(joinPath(work, BASELINES));
  return content ? JSON.parse(content.toString()) : sinks.map(() => ({ runs: [] }));
}

/** What the first baseline that knows a column says of it. */
export function referenceOf(baselines: readonly Baseline[], name: string): ColumnProfile | undefined {
  return baselines
    .map(({ reference }) => (reference?.rows ? findColumn(reference.columns, name) : undefined))
    .find(Boolean);
}
