import { identifier } from '../duckdb/sql';
import type { Formula } from './table-step';

export function aliasesOf(formulas: readonly Formula[]): Formula['aliases'] {
  const all = formulas.flatMap(({ aliases }) => aliases);
  return [...new Map(all.map((alias) => [alias[0].toLowerCase(), alias])).values()];
}

/** `query` with the user's names for its fields beside them, and a star that leaves those names out again. */
export function aliased(query: string, formulas: readonly Formula[]): { from: string; star: string } {
  const aliases = aliasesOf(formulas).map(([name, id]) => [identifier(name), id]);
  if (aliases.length === 0) return { from: `(${query})`, star: '*' };
  return {
    from: `(SELECT *, ${aliases.map(([name, id]) => `${id} AS ${name}`).join(', ')} FROM (${query}))`,
    star: `* EXCLUDE (${aliases.map(([name]) => name).join(', ')})`,
  };
}
