import { addsToOutput, keepsRows } from '../../formats/output';
import { knownTargets } from '../../formats/output-targets';
import type { InputFile, Partition, Source } from '../../formats/scan/reader';
import type { Manifest } from '../../manifest';
import { keyedSteps } from '../../plan/graph/lines';
import type { Model } from '../../plan/model';
import type { Plan } from '../../plan/plan';
import { isS3 } from '../../storage/paths';
import { sum } from '../../sum';
import type { Intake } from '../work/intake';
import { type Meaning, stateHash } from './carried-meaning';
import { hashingWeight, withContent } from './content-hash';
import { heldFile } from './held-files';
import { batchesOf, type Listing } from './new-batches';
import type { Job, OutputState } from './read-outputs';
import type { Selection } from './selection';

/** Past this, tasks hash the files. An output that is overwritten is seldom added to later, and is spared the cost. */
const HASHED_IN_PLANNING = { kept: 128 << 20, overwritten: 4 << 20 };

/** Outputs that get the same files, and so one run. */
export interface Pass {
  outputs: (OutputState & { selection: Selection })[];
  read: InputFile[];
  listing: Listing;
  /** The files of the spec's other tables, which are read whole. */
  tables: Map<string, Source | undefined>;
  follows: boolean;
  meaning?: Meaning;
  /** From --model. */
  given?: Model;
}

export function fileCounts({ listing, read }: Pick<Pass, 'listing' | 'read'>): NonNullable<Manifest['files']> {
  const paths = new Set(read.map(({ path }) => path));
  return { read: read.length, skipped: listing.source.files.filter(({ path }) => !paths.has(path)).length };
}

/** What a user should know of a run that adds to an output, now that it is planned. */
export function passWarnings({ request }: Job, { outputs, meaning, given }: Pass, plan: Plan): string[] {
  const warnings = outputs.flatMap(({ selection }) => selection.warnings);
  const keyed = keyedSteps(plan);
  if (keyed.length > 0 && plan.sinks.some(({ output }) => addsToOutput(output))) {
    warnings.push(
      `Keyed steps see only the rows that this run reads, and not those already in the output: ${keyed.join(', ')}. ` +
        'To compute over all rows, use --full-refresh.',
    );
  }
  if (given && meaning?.model?.steps.length && stateHash(given) !== stateHash(meaning.model)) {
    warnings.push(`Earlier rows were made with another model than ${given.path}. --full-refresh makes them all alike.`);
  }
  for (const [sink, { options, states, identity }] of outputs.entries()) {
    if (request.full_refresh) {
      const others = states.flatMap(({ head, job }) => head?.jobs.filter((other) => other !== job) ?? []);
      const names = [...new Set(others.map(({ names }) => names.at(-1)))].filter((name) => name !== identity.name);
      const advice = 'Their next triggers read their inputs again.';
      if (names.length)
        warnings.push(`${options.path} also loses the rows of these jobs: ${names.join(', ')}. ${advice}`);
      continue;
    }
    const fed = new Set(states.flatMap(({ target, job }) => (job ? target : [])));
    const bare = fed.size > 0 ? knownTargets(plan.sinks[sink].output).find((target) => !fed.has(target)) : undefined;
    if (bare) warnings.push(`${bare} lacks the rows of earlier runs. To bring them back, use --full-refresh.`);
  }
  return [...new Set(warnings)];
}

/** All that the commit must know to record a pass in its outputs. */
export async function intakeOf({ request }: Job, pass: Pass, plan: Plan, limit: number | undefined): Promise<Intake> {
  const { outputs, listing, follows, meaning, given } = pass;
  const pieces = (plan.input.partitions as Partition[]).flatMap((partition) => partition.pieces);
  const opened = new Set(pieces.map(({ path }) => path));
  const read = pass.read.filter(({ path }) => limit === undefined || opened.has(path));
  const listed = read.map((file) => heldFile(file));
  const isKept = outputs.some(({ options }) => keepsRows(options));
  // A table's files never change.
  const isWanted = !listing.source.log && (isKept || !read.some(({ path }) => isS3(path)));
  const isCheap = sum(listed, hashingWeight) <= HASHED_IN_PLANNING[isKept ? 'kept' : 'overwritten'];
  const files = isWanted && isCheap ? await withContent(listed) : listed;
  const seen = outputs.find(({ selection }) => selection.seen.length > 0)?.selection.seen ?? [];
  return {
    files: fileCounts({ listing, read }),
    batches: batchesOf(listing, files, seen).map((batch) => ({ ...batch, request: request.request_id })),
    unhashed: isWanted && isKept && !isCheap,
    limit,
    model: given ? { given: true } : { given: false, carried: meaning?.model },
    outputs: outputs.map(({ identity, options, states, selection }) => ({
      job: identity,
      follows: follows && keepsRows(options) && !request.full_refresh,
      targets: states.map(({ target, pointer, recovered, history }) => ({
        target,
        basis: pointer,
        recovered: request.full_refresh ? [] : recovered,
        replaces: selection.replaces.get(target),
        emptied: selection.replaces.has(target) || (Boolean(request.full_refresh) && history.length > 0),
      })),
    })),
  };
}
