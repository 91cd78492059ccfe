import { DataError } from '../../errors';
import type { InputFile } from '../../formats/scan/reader';
import type { HeldChange, HeldFile } from '../commit/held/held-format';

/** Which of the listed files an output is to get. */
export interface Selection {
  read: InputFile[];
  /** Files that it holds, as they are listed now. */
  seen: HeldFile[];
  /** What is replaced in each target. */
  replaces: Map<string, NonNullable<HeldChange['replaces']>>;
  warnings: string[];
}

export const selectionOf = (read: InputFile[], warnings: string[] = []): Selection => ({
  read,
  seen: [],
  replaces: new Map(),
  warnings,
});

export const someFiles = ([first, ...rest]: readonly { path: string }[]): string =>
  first.path + (rest.length > 0 ? ` and ${rest.length} more` : '');

export const cannotFollow = (problem: string, advice: string): DataError =>
  new DataError('cannot_follow_input', `${problem} Nothing was written. ${advice}`);
