import { parquetFiles } from '../../duckdb/sql';
import { AtlasError } from '../../errors';
import { type Parts, Pending } from '../../steps/parts';
import { inParallel } from '../../storage/in-parallel';
import { joinPath } from '../../storage/paths';
import { sum } from '../../sum';
import { ChoreStore } from '../chores/chore-store';
import { inShares } from '../merge/merge-plan';
import type { Waiting } from '../protocol';
import { digest } from '../work/digest';
import { localCopies } from '../work/local-copies';
import type { FinishedTask, RunStore } from '../work/run-store';
import { localParts, type Share } from './local-parts';
import { type Asked, type Request, ROWS, resultsOf, roundsOf, type SpreadJob } from './spread-job';

/** Parts of under two shares are merged sooner on the spot. Each share is a few events in the workflow's history. */
export const SHARES = { leastBytes: 40 << 20, most: 200 };
/** No merge of Atlas's asks more than three times. */
const MOST_JOBS = 8;

/** The file `name` of each task that wrote one. */
export type PartsOf = (name: string, tasks: readonly FinishedTask[], where?: string) => Parts;

async function sharesOf({ storage }: RunStore, all: Share): Promise<Share[]> {
  const sizes = await inParallel(all.files, async (file) => (await storage.stat(file))?.size ?? 0);
  const total = sum(sizes, (size) => size);
  if (total < 2 * SHARES.leastBytes) return [all];
  const each = Math.max(SHARES.leastBytes, total / SHARES.most);
  const groups = inShares([...sizes.keys()], (index) => sizes[index], each, Number.POSITIVE_INFINITY);
  return groups.map((group) => ({ ...all, files: group.map((index) => all.files[index]), first: group[0] }));
}

/** Parts that this worker merges, however large they are. */
export const partsHere =
  (scratch: string): PartsOf =>
  (name, tasks, where) =>
    localParts(allOf(name, tasks, where), rowsOf(tasks), scratch);

const rowsOf = (tasks: readonly FinishedTask[]) => sum(tasks, ({ rows }) => rows.kept);

function allOf(name: string, tasks: readonly FinishedTask[], where?: string): Share {
  const files = tasks.filter(({ files }) => files.includes(name)).map(({ folder }) => joinPath(folder, name));
  return { files, first: 0, where };
}

/**
 * Gives the result of a stage's `merge`, or else the job that it waits for. The caller has seen `finished` such jobs
 * through. Each call starts the merge again, and what those jobs have answered is then there at once.
 */
export async function spreadMerge<T>(
  store: RunStore,
  { stage, finished, scratch }: { stage: number; finished: number; scratch: string },
  merge: (partsOf: PartsOf) => Promise<T>,
): Promise<{ result: T } | Waiting> {
  const [chores, nameOf] = [new ChoreStore(store), (number: number) => `spread-${stage}-${number}`];
  const jobs = await inParallel([...Array(finished).keys()], (number) => chores.get<SpreadJob>(nameOf(number)));
  const waiting = new Map<Share[], Map<string, Request>>();

  async function answer(shares: Share[], asked: Omit<Request, 'name'>): Promise<string> {
    const request = { ...asked, name: digest(shares, asked) };
    for (const job of jobs) {
      const found = job.asked.find(({ requests }) => requests.some(({ name }) => name === request.name));
      if (found) return parquetFiles(await localCopies(await resultsOf(store, job, found, request), scratch));
    }
    waiting.set(shares, (waiting.get(shares) ?? new Map()).set(request.name, request));
    throw new Pending();
  }

  function spread(all: Share, rows: number): Parts {
    const here = localParts(all, rows, scratch);
    let divided: Promise<Share[]> | undefined;
    async function ask(request: Omit<Request, 'name'>, locally: () => Promise<string>): Promise<string> {
      divided ??= sharesOf(store, all);
      return (await divided).length > 1 ? answer(await divided, request) : locally();
    }
    return {
      ...here,
      fromJson: (json) => spread({ ...all, json }, rows),
      inShares: (query) => ask({ query: query(ROWS) }, () => here.inShares(query)),
      byKeys: (query, keys, then) =>
        ask({ query: query(ROWS), gathered: { keys, query: then(ROWS) } }, () => here.byKeys(query, keys, then)),
    };
  }
  const partsOf: PartsOf = (name, tasks, where) => spread(allOf(name, tasks, where), rowsOf(tasks));

  try {
    return { result: await merge(partsOf) };
  } catch (error) {
    if (!(error instanceof Pending)) throw error;
    if (finished === MOST_JOBS) throw new AtlasError('internal', `The merge of stage ${stage + 1} does not end.`);
    const asked: Asked[] = [...waiting].map(([shares, requests]) => ({ shares, requests: [...requests.values()] }));
    const job = await chores.once(nameOf(finished), async () => ({ name: nameOf(finished), asked }));
    return { job: job.name, rounds: roundsOf(job) };
  }
}
