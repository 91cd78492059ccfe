import { SpecError } from '../../errors';
import type { InputContext } from '../../formats/input';
import { keepsRows } from '../../formats/output';
import { findSource, prune } from '../../formats/read/find-source';
import { withStoredNames } from '../../formats/read/renames';
import { hasColumn } from '../../formats/scan/input-columns';
import { isWithin } from '../../storage/paths';
import type { NewBatch } from '../commit/held/held-format';
import { writeRecoveredList } from '../commit/held/recovered-lists';
import { withContent } from './content-hash';
import { basesOf, everyDay, isDated } from './every-day';
import { HeldFiles, heldFile } from './held-files';
import { batchesOf, type Listing } from './new-batches';
import type { Job, OutputState } from './read-outputs';
import { selectFiles } from './select-files';
import { selectVersions } from './select-versions';
import { type Selection, selectionOf } from './selection';

/** Undefined where files that the outputs hold have all been deleted, and there are no others. */
export async function listInput(
  { request, written, spec }: Job,
  followed: readonly OutputState[],
  context: InputContext,
): Promise<Listing | undefined> {
  if (!spec.input.path) {
    throw new SpecError('missing_input', 'There is no input. Give --input, or input.path in the spec.');
  }
  const input = withStoredNames(spec.input);
  const overDays = isDated(input);
  const source = await (overDays ? everyDay : findSource)(input, context).catch((error) => {
    const isWithinInput = ([path]: NewBatch['files'][number]) => basesOf(input).some((base) => isWithin(path, base));
    const wasRead = ({ states }: OutputState) =>
      new HeldFiles(states, undefined).batches.some(
        ({ files, day, table }) => !table && (!day || day === request.date) && files.some(isWithinInput),
      );
    if (error.code !== 'no_input' || error.at?.[1] !== 'path' || !followed.length || !followed.every(wasRead))
      throw error;
    context.warn(error.message);
  });
  if (!source) return undefined;
  // Folders are left out as whole files. A table's files change names, so there the values are what is remembered.
  const filters = Object.entries(input.partitions ?? {}).filter(
    ([name]) => source.log || !hasColumn(source.folderColumns, name),
  );
  return {
    source,
    date: !overDays && isDated(written.input) ? request.date : undefined,
    slice: filters.length > 0 ? Object.fromEntries(filters) : undefined,
  };
}

function editWarnings({ identity, options, states }: OutputState): string[] {
  if (!states.some(({ job, filled }) => filled && job && job.recipe !== identity.recipe)) return [];
  const advice = 'They stay as they are. To make them again with this spec, use --full-refresh.';
  return [`Earlier rows of ${options.path} were made by another version of the spec. ${advice}`];
}

function unlistedWarnings({ options, states }: OutputState, held: HeldFiles, { source, date }: Listing): string[] {
  const isAfter = (time: number) => date !== undefined && Date.parse(date) > time;
  const isUnsure = states.some(({ unlisted, job }) => unlisted !== undefined && !(job && isAfter(unlisted)));
  if (!isUnsure || source.files.some(({ path }) => held.get(path))) return [];
  return [
    `${options.path} has rows from a release of Atlas that kept no list of input files, so this input is read whole. ` +
      'If the output held some of it already, those rows are now there twice, and --full-refresh rebuilds it.',
  ];
}

export interface Choosing {
  /** Whether outputs that keep their rows get only what they lack. */
  follows: boolean;
  /** Of the spec and the whole input. */
  fingerprint: string;
  dry: boolean;
}

/** The files that one output is to get. */
export async function chooseFiles(job: Job, output: OutputState, listing: Listing, how: Choosing): Promise<Selection> {
  const { options, states, identity } = output;
  const { source, date, slice } = listing;
  if (job.request.full_refresh) return selectionOf(source.files);
  const warnings = [...editWarnings(output), ...states.flatMap((state) => state.warnings)];
  if (!how.follows || !keepsRows(options)) return selectionOf(source.files, warnings);

  const held = new HeldFiles(states, slice);
  const { limit, partitions } = withStoredNames(job.spec.input);
  const ran = states.filter(({ history }) => history.some(({ fingerprint }) => fingerprint === how.fingerprint));
  if (ran.length > 0 && limit !== undefined) return selectionOf([]);
  const unlisted = ran.filter((state) => state.unlisted !== undefined);
  if (unlisted.length > 0 && !source.files.some(({ path }) => held.get(path))) {
    const listed = source.files.map((file) => heldFile(file));
    const batches = batchesOf(listing, source.log || how.dry ? listed : await withContent(listed), []);
    for (const { target } of how.dry ? [] : unlisted) {
      await writeRecoveredList(target, { fingerprint: how.fingerprint, job: identity, batches });
    }
    return selectionOf([]);
  }

  const following = {
    held,
    output: options.path ?? '',
    merges: options.mode === 'merge',
    limited: limit !== undefined,
    day: date === undefined ? undefined : { date, bases: basesOf(job.spec.input) },
  };
  const { log, folderColumns } = source;
  const selection = await (log
    ? selectVersions({ ...source, log, kept: (files) => prune(files, folderColumns, partitions) }, following)
    : selectFiles(source.files, following));
  selection.warnings.unshift(...warnings, ...unlistedWarnings(output, held, listing));
  return selection;
}
