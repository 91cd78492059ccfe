import { DataError, SpecError } from '../../../errors';
import { inParallel } from '../../../storage/in-parallel';
import { joinPath } from '../../../storage/paths';
import { readIfPresent } from '../../../storage/storage-for';
import { HELD_FOLDER, HELD_VERSION, type Head, type List, type Segment, type StoredFile } from './held-format';
import { hashOf, headName, pointerTo, revisionOf } from './pointer';

export const heldPath = (target: string, name: string): string => joinPath(target, HELD_FOLDER, name);

export const heldText = (record: object): string => `${JSON.stringify({ format_version: HELD_VERSION, ...record })}\n`;

export function damagedList(target: string, what: string): DataError {
  return new DataError(
    'damaged_list',
    `Atlas cannot tell which input files ${target} holds: ${what}. Nothing was read or written. ` +
      'Restore the folder _atlas from a backup, or run with --full-refresh to rebuild the output from the input.',
  );
}

async function readChecked(target: string, name: string, isWhole: (content: Buffer) => boolean): Promise<string> {
  const content = await readIfPresent(heldPath(target, name));
  if (content && isWhole(content)) return content.toString();
  throw damagedList(target, `${HELD_FOLDER}/${name} is ${content ? 'damaged' : 'missing'}`);
}

export function parseHeld<T>(target: string, text: string): T {
  const record = JSON.parse(text);
  if (record.format_version <= HELD_VERSION) return record;
  throw new SpecError('newer_format', `${target} was written by a later release of Atlas. Upgrade to add to it.`);
}

export const readStored = (target: string, { name, hash }: StoredFile): Promise<string> =>
  readChecked(target, name, (content) => hashOf(content) === hash);

export async function readHead(target: string, pointer: number | undefined): Promise<Head | undefined> {
  if (pointer === undefined) return undefined;
  const isWhole = (content: Buffer) => pointerTo(revisionOf(pointer), content) === pointer;
  return parseHeld(target, await readChecked(target, headName(pointer), isWhole));
}

/** Neighbouring segments as one. `dropped` keeps the ids that must lie in still earlier ones. */
export function joinSegments(segments: Segment[]): Segment {
  const batches = segments.flatMap((segment) => segment.batches);
  const dropped = new Set(segments.flatMap((segment) => segment.dropped));
  return {
    batches: batches.filter(({ id }) => !dropped.delete(id)),
    dropped: [...dropped],
    moves: segments.flatMap((segment) => segment.moves),
  };
}

export async function readList(target: string, list: List = []): Promise<Segment> {
  return joinSegments(await inParallel(list, async (file) => parseHeld(target, await readStored(target, file))));
}

/** The names of the files that a head needs, its own among them. */
export function filesOfHead(head: Head, pointer: number): string[] {
  const stored = [...head.jobs.flatMap(({ list }) => list), ...(head.moves ?? []), ...(head.model ? [head.model] : [])];
  return [headName(pointer), ...stored.map(({ name }) => name)];
}
