import { randomUUID } from 'node:crypto';
import { appendFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Database } from '../../duckdb/database';
import { fileLiteral, literal } from '../../duckdb/sql';
import type { Workspace } from '../../duckdb/workspace';
import { asBuffer } from '../../text/batch/code-points';
import type { TermCounts } from '../../text/terms/term-tally';
import type { Parts } from '../parts';

/**
 * One partition's term counts on their way to a Parquet file of `(term, occurrences, documents)`, in which a term may
 * recur, and one row with a null term has the number of documents. Counts arrive while DuckDB is busy with the task's
 * query, so they wait in a text file, with terms in hex.
 */
export class TermFile {
  readonly #draft: string;
  #longestLine = 0;

  constructor(private readonly workspace: Workspace) {
    this.#draft = join(workspace.scratch, `terms-${randomUUID()}.csv`);
  }

  append({ terms, occurrences, documents }: TermCounts): void {
    const { size, offsets } = terms;
    for (let first = 0; first < size; first += 8192) {
      const last = Math.min(size, first + 8192);
      const hex = asBuffer(terms.bytes).toString('hex', offsets[first], offsets[last]);
      let lines = '';
      for (let id = first; id < last; id++) {
        const term = hex.slice(2 * (offsets[id] - offsets[first]), 2 * (offsets[id + 1] - offsets[first]));
        this.#longestLine = Math.max(this.#longestLine, term.length);
        lines += `${term},${occurrences[id]},${documents[id]}\n`;
      }
      appendFileSync(this.#draft, lines, 'latin1');
    }
  }

  async save(file: string, documents: number): Promise<void> {
    appendFileSync(this.#draft, `null,0,${documents}\n`);
    const lineSize = this.#longestLine + 2 ** 21;
    await this.workspace.db.run(`
      COPY (
        SELECT unhex(term) AS term, occurrences, documents
        FROM read_csv(${fileLiteral(this.#draft)}, auto_detect = false, header = false, hive_partitioning = false,
          parallel = false, new_line = '\\n', quote = '', escape = '',
          nullstr = 'null', columns = {term: 'VARCHAR', occurrences: 'BIGINT', documents: 'BIGINT'},
          max_line_size = ${lineSize}, buffer_size = ${lineSize + 2 ** 23})
      ) TO ${literal(file)} (FORMAT parquet)`);
    rmSync(this.#draft);
  }
}

export async function documentsIn(db: Database, parts: Parts): Promise<number> {
  if (parts.rows === 0) return 0;
  const counts = await parts.inShares((rows) => `SELECT documents FROM ${rows} WHERE term IS NULL`);
  return (await db.rows<{ total: number }>(`SELECT sum(documents)::DOUBLE AS total FROM ${counts}`))[0].total;
}

/** The `size` commonest terms among those in `least` to `most` documents. Byte order settles ties by code point. */
export async function commonestTerms(db: Database, parts: Parts, size: number, least: number, most: number) {
  const first = `ORDER BY total DESC, term LIMIT ${size}`;
  const candidates = await parts.byKeys(
    (rows) => `SELECT term, occurrences, documents FROM ${rows} WHERE term IS NOT NULL`,
    ['term'],
    (rows) => `SELECT term, sum(occurrences)::BIGINT AS total FROM ${rows}
      GROUP BY term HAVING sum(documents) BETWEEN ${Math.ceil(least)} AND ${Math.floor(most)} ${first}`,
  );
  const rows = await db.rows<{ term: Uint8Array }>(`SELECT term FROM ${candidates} ${first}`);
  return rows.map(({ term }) => asBuffer(term).toString());
}
