import { type Column, findColumn } from '../../columns';
import { sparkTypeName } from '../spark-types';
import type { SurveyContext } from './reader';

/** The type that a column had in earlier runs, unless `input.schema` gives it one. */
export function knownType(name: string, { known, declared }: Pick<SurveyContext, 'known' | 'declared'>) {
  return findColumn(declared, name) ? undefined : findColumn(known, name)?.type;
}

/** The warning for a column whose values do not fit the type that it had. */
export function changedType(name: string, before: string, now: string): string {
  const change = `The column "${name}" had the type ${sparkTypeName(before)}, which its values here do not fit`;
  return `${change}, so it is read as ${sparkTypeName(now)}. To choose the type, set it in input.schema.`;
}

/** Columns that earlier runs had come first, in their order, as the order of JSON's keys means nothing. */
export function inKnownOrder(columns: Column[], known: Column[]): Column[] {
  const first = new Set(known.flatMap(({ name }) => findColumn(columns, name) ?? []));
  return [...first, ...columns.filter((column) => !first.has(column))];
}
