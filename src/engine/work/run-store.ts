import { AtlasError } from '../../errors';
import type { RunIdentity } from '../../manifest';
import { edgesOf } from '../../plan/graph/properties';
import type { Plan } from '../../plan/plan';
import { inParallel } from '../../storage/in-parallel';
import { joinPath } from '../../storage/paths';
import type { Storage } from '../../storage/storage';
import { readIfPresent, storageFor } from '../../storage/storage-for';
import type { Receipt, RunPolicy } from '../protocol';
import { digest } from './digest';
import type { Intake } from './intake';
import { upgradePlan } from './release-1';
import { TASK_FILES, type TaskResult } from './task-result';

export const WORK_VERSION = 2;

/** `plan.json`. */
export interface StoredRun {
  format_version: number;
  identity: RunIdentity;
  fingerprint: string;
  once: boolean;
  policy: RunPolicy;
  /** For each stage, a hash of all that decides its results besides its rows and the fitted state. */
  stageKeys: string[];
  plan: Plan;
  /** Absent from version 1. */
  intake?: Intake;
}

/** `stage-N/merged.json`: what later stages need of a finished one. */
export interface MergedStage {
  tasks: {
    attempt: string;
    origin: string;
    /** After a shuffle whose buckets lie `apart`, a character for each bucket: `1` where the task wrote rows to it. */
    buckets?: string;
  }[];
  /** A hash of the tasks' origins. */
  origins: string;
  /** The state of every fit that this stage and those before it learnt, by its number, and a hash of them. */
  states: unknown[];
  statesKey: string;
  warnings: string[];
}

export interface FinishedTask extends TaskResult {
  task: number;
  attempt: string;
  reused: boolean;
  folder: string;
}

export const workLost = (run: string): AtlasError => new AtlasError('work_lost', `The work folder ${run} is gone.`);

async function readJson<T>(path: string): Promise<T | undefined> {
  const content = await readIfPresent(path);
  return content && JSON.parse(content.toString());
}

/** A run's work folder. Its files are written once, so what has been read can be kept. */
export class RunStore {
  static #last: RunStore | undefined;
  readonly #merged = new Map<number, MergedStage>();

  private constructor(
    readonly folder: string,
    readonly storage: Storage,
    readonly stored: StoredRun,
  ) {}

  static async open(folder: string): Promise<RunStore> {
    // Another run of this process may take its place during any wait.
    const last = RunStore.#last;
    if (last?.folder === folder) return last.assertPresent().then(() => last);
    const stored = await readJson<StoredRun>(joinPath(folder, 'plan.json'));
    if (!stored) throw workLost(folder);
    if (stored.format_version > WORK_VERSION) {
      const message = `${folder} was planned by a later release of Atlas. Upgrade every worker on this task queue.`;
      throw new AtlasError('worker_too_old', message, { retryable: true });
    }
    if (stored.format_version === 1) stored.plan = upgradePlan(stored.plan);
    RunStore.#last = new RunStore(folder, await storageFor(folder), stored);
    return RunStore.#last;
  }

  /** Of two attempts at planning, the first to finish decides. */
  static async create(folder: string, stored: StoredRun): Promise<RunStore> {
    await (await storageFor(folder)).create(joinPath(folder, 'plan.json'), JSON.stringify(stored));
    return RunStore.open(folder);
  }

  get plan(): Plan {
    return this.stored.plan;
  }

  path(...names: string[]): string {
    return joinPath(this.folder, ...names);
  }

  async isPresent(): Promise<boolean> {
    return (await this.storage.stat(this.path('plan.json'))) !== undefined;
  }

  async assertPresent(): Promise<void> {
    if (!(await this.isPresent())) throw workLost(this.folder);
  }

  attemptFolder(stage: number, task: number, attempt: string): string {
    return this.path(`stage-${stage}`, `${task}-${attempt}`);
  }

  async record(stage: number, receipts: readonly Receipt[]): Promise<void> {
    if (receipts.length === 0) return;
    await this.storage.write(this.path(`stage-${stage}`, 'receipts', digest(receipts)), JSON.stringify(receipts));
  }

  /** A receipt for each of a stage's finished tasks, in task order. Once the stage is merged, they are those it took. */
  async receipts(stage: number): Promise<Receipt[]> {
    const folder = this.path(`stage-${stage}`, 'receipts');
    const { files } = await this.storage.children(folder);
    const names = files.filter((name) => !name.startsWith('.'));
    const pages = await inParallel(names, (name) => readJson<Receipt[]>(joinPath(folder, name)));
    const merged = await this.mergedIfDone(stage);
    const all = pages.flatMap((page) => page ?? []);
    const taken = merged ? all.filter(({ task, attempt }) => merged.tasks[task].attempt === attempt) : all;
    return [...new Map(taken.map((receipt) => [receipt.task, receipt])).values()].sort((a, b) => a.task - b.task);
  }

  /** The results of a stage's finished tasks, in task order. `seen` may take from each what is too large to keep. */
  async finished(stage: number, seen?: (task: FinishedTask) => void): Promise<FinishedTask[]> {
    return inParallel(await this.receipts(stage), async ({ task, attempt, reused }) => {
      const folder = this.attemptFolder(stage, task, attempt);
      const result = await readJson<TaskResult>(joinPath(folder, TASK_FILES.result));
      if (!result) throw workLost(this.folder);
      const finished = { ...result, task, attempt, reused, folder };
      seen?.(finished);
      return finished;
    });
  }

  /** Of two attempts at merging, the first to finish decides. */
  async saveMerged(stage: number, merged: MergedStage): Promise<void> {
    await this.storage.create(this.path(`stage-${stage}`, 'merged.json'), JSON.stringify(merged));
  }

  async mergedIfDone(stage: number): Promise<MergedStage | undefined> {
    if (stage === this.plan.stages.length - 1) return undefined;
    const merged = this.#merged.get(stage) ?? (await readJson<MergedStage>(this.path(`stage-${stage}`, 'merged.json')));
    if (merged) this.#merged.set(stage, merged);
    return merged;
  }

  async merged(stage: number): Promise<MergedStage> {
    const merged = await this.mergedIfDone(stage);
    if (!merged) throw workLost(this.folder);
    return merged;
  }

  /** What a stage starts from: a saved model, and all that the stages which it reads have learnt. */
  async before(stage: number): Promise<Pick<MergedStage, 'states' | 'statesKey' | 'warnings'>> {
    const earlier = await Promise.all(edgesOf(this.plan.stages[stage]).map((edge) => this.merged(edge.stage)));
    const known = [this.plan.savedStates ?? [], ...earlier.map(({ states }) => states)];
    return {
      states: this.plan.fits.map((_, fit) => known.find((states) => states[fit] != null)?.[fit] ?? null),
      statesKey: earlier.map(({ statesKey }) => statesKey).join(),
      warnings: [...new Set(earlier.flatMap(({ warnings }) => warnings))],
    };
  }
}
