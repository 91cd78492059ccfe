import { DataError } from '../errors';
import { escapeHive, HIVE_NULL, hiveFolder } from './hive-path';
import type { OutputPlan } from './output';

/** As much of an output as names its targets. */
export type Template = Pick<OutputPlan, 'path' | 'placeholders'>;

/** File systems allow a name 255 bytes, and the commit names a neighbour after each target. */
const MAX_TARGET_NAME_BYTES = 240;
const MAX_NAME_BYTES = 255;

const escapeRegExp = (text: string) => text.replace(/[.*+?^${}()|[\]\\]/g, '\\$&');

/** Matches any of the output's `{name}`s. */
export function placeholderPattern({ placeholders }: Template): RegExp {
  return new RegExp(placeholders.map(({ name }) => escapeRegExp(`{${name}}`)).join('|') || '(?!)', 'g');
}

/** Matches each name that one level of the output's path can take. */
export function levelPattern(output: Template, level: string): RegExp {
  return new RegExp(`^${level.split(placeholderPattern(output)).map(escapeRegExp).join('.+')}$`, 's');
}

function tooLong(columns: string[]): DataError {
  const named = columns.map((name) => `"${name}"`).join(' or ');
  return new DataError('name_too_long', `A value of ${named} is too long for a folder's name. Shorten or hash it.`);
}

/** The output's path, given a value for each placeholder. No value can add a level, leave one or hide the folder. */
export function fillTarget(output: Template, values: readonly (string | null)[]): string {
  const names = output.placeholders.map(({ name }) => name);
  const target = output.path.replace(placeholderPattern(output), (placeholder) => {
    const value = values[names.indexOf(placeholder.slice(1, -1))];
    return value ? escapeHive(value).replace(/^\./, '%2E') : HIVE_NULL;
  });
  const isLong = (name: string) => !output.path.includes(name) && Buffer.byteLength(name) > MAX_TARGET_NAME_BYTES;
  if (target.split(/[/\\]/).some(isLong)) throw tooLong(names);
  return target;
}

/** Whether its targets are named after cell values. A split's names come from the spec. */
export const namesCells = ({ placeholders }: Template): boolean => placeholders.some(({ values }) => !values);

/** The targets that exist even with no rows: none if some placeholder's values are only known from the rows. */
export function knownTargets(output: Template): string[] {
  let choices: string[][] = [[]];
  for (const { values = [] } of output.placeholders) {
    choices = choices.flatMap((chosen) => values.map((value) => [...chosen, value]));
  }
  return choices.map((values) => fillTarget(output, values));
}

/** Where a part with these `partition_by` values lies within its target: `a=1/b=2/`, or the empty string. */
export function partitionPrefix(output: OutputPlan, values: readonly (string | null)[]): string {
  const folders = output.partition_by.map((column, index) => {
    const folder = hiveFolder(column, values[index]);
    if (Buffer.byteLength(folder) > MAX_NAME_BYTES) throw tooLong([column]);
    return `${folder}/`;
  });
  return folders.join('');
}
