import { type Column, findColumn, INTERNAL_PREFIX } from '../../columns';
import { identifier, literal, parquetFiles } from '../../duckdb/sql';
import type { Workspace } from '../../duckdb/workspace';
import { MERGE_ORDER, type OutputPlan } from '../../formats/output';
import { localCopies } from '../work/local-copies';
import type { Staged } from './merge-plan';

// A file of keys has a row for each new row that may win: its key as k0, k1, …, its sequence_by as s0, s1, …, its place
// in the input, and an id.

export const ROW_ID = `${INTERNAL_PREFIX}id`;
const ROWS_PER_FILE = 2 ** 36;

export class MergeKeys {
  readonly key: Column[];
  readonly sequence: Column[];

  constructor(private readonly output: OutputPlan) {
    const columnsOf = (names: string[] = []) => names.flatMap((name) => findColumn(output.columns, name) ?? []);
    this.key = columnsOf(output.merge?.key);
    this.sequence = columnsOf(output.merge?.sequence_by);
  }

  /** Selects the key and the sequence from rows under the output's names. A partition knows no empty string. */
  get select(): string {
    const value = ({ name, type }: Column) =>
      type === 'VARCHAR' && this.output.partition_by.includes(name)
        ? `nullif(${identifier(name)}, '')`
        : identifier(name);
    const named = (columns: Column[], letter: string) => columns.map((c, index) => `${value(c)} AS ${letter}${index}`);
    return [...named(this.key, 'k'), ...named(this.sequence, 's')].join(', ');
  }

  /** Nulls are equal. */
  match(one: string, other: string): string {
    return this.key.map((_, i) => `${one}.k${i} IS NOT DISTINCT FROM ${other}.k${i}`).join(' AND ');
  }

  /** Keeps the row of each key with the greatest sequence, and of those the last. Null is the least. */
  get winners(): string {
    const order = [...this.sequence.map((_, i) => `s${i} DESC NULLS LAST`), 'place DESC', 'id DESC'];
    const key = this.key.map((_, i) => `k${i}`);
    return `QUALIFY row_number() OVER (PARTITION BY ${key.join(', ')} ORDER BY ${order.join(', ')}) = 1`;
  }

  /** Whether a new row replaces the table's: it does unless its sequence is less. */
  replaces(added: string, held: string): string {
    return this.sequence.reduceRight((later, _, i) => {
      const [ours, theirs] = [`${added}.s${i}`, `${held}.s${i}`];
      return `CASE WHEN ${ours} IS NOT DISTINCT FROM ${theirs} THEN ${later} ELSE coalesce(${ours} > ${theirs}, ${theirs} IS NULL) END`;
    }, 'true');
  }

  /** The winning new row of each key that `table` has. */
  winnersAmong(keyFiles: string[], table: string): string {
    const present = `SELECT n.* FROM ${parquetFiles(keyFiles)} n SEMI JOIN ${table} t ON ${this.match('n', 't')}`;
    return `SELECT * FROM (${present}) ${this.winners}`;
  }
}

/** The rows of staged files, each with an id. */
export async function stagedRows(staged: readonly Staged[], { scratch }: Workspace): Promise<string> {
  const locals = await localCopies(
    staged.map(({ file }) => file),
    scratch,
  );
  // A column of the user's may be called file_row_number.
  const id = (index: number) => `${index}::BIGINT * ${ROWS_PER_FILE} + row_number() OVER () AS ${ROW_ID}`;
  return staged.map(({ index }, at) => `SELECT *, ${id(index)} FROM ${parquetFiles([locals[at]])}`).join(' UNION ALL ');
}

/** Writes the keys of some staged files to a local file. */
export async function writeKeys(output: OutputPlan, staged: readonly Staged[], file: string, workspace: Workspace) {
  const keys = new MergeKeys(output);
  const rows = `SELECT ${keys.select}, ${MERGE_ORDER.name} AS place, ${ROW_ID} AS id FROM (${await stagedRows(staged, workspace)})`;
  await workspace.db.run(`COPY (SELECT * FROM (${rows}) ${keys.winners}) TO ${literal(file)} (FORMAT parquet)`);
}
