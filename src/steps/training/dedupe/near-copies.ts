import { z } from 'zod';
import { typeName } from '../../../duckdb/types';
import { SchemaError } from '../../../errors';
import type { Texts } from '../../../text/batch/batch';
import { isWordCharacter } from '../../../text/batch/character-table';
import { bandsFor, MINIMA, MinHasher, mostDifferences } from '../../../text/terms/min-hash';
import { lowercaser } from '../../../text/tokens/lowercase';
import { runTokenizer } from '../../../text/tokens/run-tokenizer';
import { match } from '../../joins/match-rows';
import { rowStep } from '../../kernel-step';
import type { Field, OperatorRequest, Table } from '../../table-step';
import { rowHash } from '../row-hash';

export const sign = rowStep({
  summary: "Makes a text's MinHash signature",
  options: z.object({ threshold: z.number() }),
  content: 'drops',
  columns: () => ({ reads: [{ name: '', kind: 'text' }], writes: [{ name: '', kind: 'text' }] }),
  open({ threshold }) {
    const [lower, hasher] = [lowercaser(), new MinHasher(bandsFor(threshold))];
    const split = runTokenizer({ member: isWordCharacter, minLength: 1, utf16: false });
    return ([texts]) => [hasher.sign(split(lower(texts as Texts)))];
  },
});

/** A table whose texts have signatures. Rows have the same `id` if their keys and signatures are equal; none if they have no words. */
export interface Signed {
  table: Table;
  id: Field;
  group: Field;
  signature: Field;
}

export function signed(table: Table, text: Field, keys: readonly Field[], threshold: number): Signed {
  if (text.type !== 'VARCHAR')
    throw new SchemaError('wrong_type', `"${text.name}" is ${typeName(text.type)}, but near needs a string`);
  const [signature] = table.run('sign', { threshold }, [text]);
  const named = keys.map((key, place) => ({ ...key, name: String(place) }));
  const group = table.compute(table.formula(keys.length > 0 ? rowHash(named, 'group') : '0::UBIGINT', 'UBIGINT'));
  const id = table.compute(
    table.formula(`(md5_number_lower(${group.id} || '/' || ${signature.id}) >> 1)::BIGINT`, 'BIGINT'),
  );
  return { table, id, group, signature };
}

/** Replaces a table's rows by those of a query. It gives the columns of that query that have a type here. */
function reshape(
  table: Table,
  sql: string,
  types: Record<string, string>,
  request: Pick<OperatorRequest, 'keys' | 'reads' | 'other'>,
) {
  const outputs = Object.entries(types).map(([detail, type]) => ({ detail, type }));
  return table.operate({ operator: 'query', params: sql, rows: 'merged', outputs, ...request });
}

const withWords = ({ table, id }: Signed) => {
  const branch = table.branch();
  branch.filter(branch.formula(`${id.id} IS NOT NULL`, 'BOOLEAN'));
  return branch;
};

/** One row for each id, so that exact copies cost nothing more. Those that the other table has are `barred`. */
function distinctTexts(own: Signed, against: Signed | undefined) {
  const [texts, { id, group, signature }] = [withWords(own), own];
  const rowsOf = (side: Signed, from: string) =>
    `SELECT ${side.id.id}, ${side.group.id}, ${side.signature.id}, ${side !== own} AS barred FROM ${from}`;
  const sql = `SELECT ${id.id}, any_value(${group.id}) AS ${group.id}, any_value(${signature.id}) AS ${signature.id}, bool_or(barred) AS barred
    FROM (${rowsOf(own, '$rows')} ${against ? `UNION ALL ${rowsOf(against, '$other')}` : ''}) GROUP BY ${id.id}`;
  const other = against && {
    table: withWords(against),
    keys: [against.id],
    reads: [against.group, against.signature],
    broadcast: false,
  };
  const [barred] = reshape(texts, sql, { barred: 'BOOLEAN' }, { keys: [id], reads: [group, signature], other });
  return { texts, barred };
}

/**
 * Turns `table`, of distinct texts, into the pairs of them that share a band. Within a band, a text is paired only with
 * the first and with the two before it, in an order that puts alike texts side by side. So pairs grow in step with texts.
 */
function candidatePairs(table: Table, { id, group, signature }: Signed): Field[] {
  const pieces = `SELECT *, string_split(substr(${signature.id}, ${MINIMA + 2}), ' ') AS bands FROM $rows`;
  const bands = `SELECT ${id.id}, hash(${group.id}, unnest(bands)) AS band, hash(unnest(bands[2:] || [bands[1]])) AS next FROM (${pieces})`;
  const [band, next] = reshape(table, bands, { band: 'UBIGINT', next: 'UBIGINT' }, { reads: [id, group, signature] });
  const shared = `FROM bands SEMI JOIN (SELECT ${band.id} FROM bands GROUP BY ALL HAVING count(*) > 1) USING (${band.id})`;
  const partners = ['first_value(#) OVER alike', 'lag(#) OVER alike', 'lag(#, 2) OVER alike']
    .join(', ')
    .replaceAll('#', id.id);
  const pairs = `WITH bands AS MATERIALIZED $rows
    SELECT DISTINCT least(one, other) AS first, greatest(one, other) AS second
    FROM (SELECT ${id.id} AS one, unnest([${partners}]) AS other ${shared} WINDOW alike AS (PARTITION BY ${band.id} ORDER BY ${next.id}, ${id.id}))
    WHERE one <> other`;
  const ends = reshape(table, pairs, { first: 'BIGINT', second: 'BIGINT' }, { keys: [band], reads: [id, next] });
  reshape(table, 'SELECT DISTINCT * FROM $rows', {}, { keys: [ends[0]], reads: ends });
  return ends;
}

/**
 * Finds the clusters of near copies. Gives a function that adds to the table, or to a branch of it, each row's cluster,
 * and whether that holds a row of the table `against`. A row with no words has no cluster.
 */
export function nearCopies(own: Signed, against: Signed | undefined, threshold: number) {
  const { texts, barred } = distinctTexts(own, against);
  const broadcast = against && false;
  const pairs = texts.branch();
  const ends = candidatePairs(pairs, own);
  const [one, other] = ends.map((end) =>
    match(pairs, texts.branch(), {
      type: 'inner',
      keys: { own: [end], other: [own.id] },
      copies: [own.signature, barred],
      broadcast,
    }),
  );
  const differences = `hamming(left(${one[0].id}, ${MINIMA}), left(${other[0].id}, ${MINIMA}))`;
  pairs.filter(pairs.formula(`${differences} <= ${mostDifferences(threshold)}`, 'BOOLEAN'));
  const either = pairs.compute(pairs.formula(`${one[1].id} OR ${other[1].id}`, 'BOOLEAN'));
  const [id, ...found] = pairs.operate({
    ...{ operator: 'connect', keys: [], rows: 'merged', reads: [...ends, either] },
    params: { first: ends[0].id, second: ends[1].id, barred: either.id },
    outputs: Object.entries({ id: 'BIGINT', cluster: 'BIGINT', barred: 'BOOLEAN' }).map(([detail, type]) => ({
      detail,
      type,
    })),
  });

  return (table: Table): { cluster: Field; barred: string } => {
    const [cluster, nearBarred] = match(table, pairs, {
      type: 'left',
      keys: { own: [own.id], other: [id] },
      copies: found,
      narrow: true,
    });
    const keys = { own: [own.id], other: [own.id] };
    const copied = against && match(table, texts.branch(), { type: 'left', keys, copies: [barred], broadcast })[0];
    return {
      cluster: table.compute(table.formula(`coalesce(${cluster.id}, ${own.id.id})`, 'BIGINT')),
      barred: copied ? `coalesce(${nearBarred.id} OR ${copied.id}, false)` : 'false',
    };
  };
}
