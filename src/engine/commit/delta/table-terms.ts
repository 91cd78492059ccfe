import { createHash } from 'node:crypto';
import { QueryError } from '../../../duckdb/database';
import { identifier, parquetFiles } from '../../../duckdb/sql';
import type { Workspace } from '../../../duckdb/workspace';
import { ValidationError } from '../../../errors';
import { isMapped } from '../../../formats/delta/column-mapping';
import { deltaSelectList } from '../../../formats/delta/delta-select-list';
import type { Snapshot } from '../../../formats/delta/delta-snapshot';
import { schemaAfter } from '../../../formats/delta/delta-write';
import { loggedPartition } from '../../../formats/delta/replaced-files';
import { rowRules } from '../../../formats/delta/row-rules';
import type { OutputPlan, Part } from '../../../formats/output';
import type { SparkStruct } from '../../../formats/spark-types';
import { defineFunctions } from '../../../sql/define-functions';
import { localStorage } from '../../../storage/local-storage';
import { storageFor } from '../../../storage/storage-for';
import { tableRules } from '../target/table-rules';

/** The terms on which a table takes an output's files. */
export interface Terms {
  /** The schema whose physical names the files must have, under column mapping. */
  mapped?: SparkStruct;
  /** Files that were checked and named for one version of the table fit any other with the same hash. */
  hash: string;
}

export function termsOf(output: OutputPlan, snapshot: Snapshot | undefined): Terms {
  const schema = schemaAfter(output, snapshot);
  const mapped = isMapped(snapshot) ? schema : undefined;
  const terms = JSON.stringify([mapped, rowRules(schema, snapshot?.metaData.configuration)]);
  return { mapped, hash: createHash('sha256').update(terms).digest('hex') };
}

/** Throws if a new row breaks one of the table's rules. */
export async function checkRows(output: OutputPlan, snapshot: Snapshot, parts: Part[], workspace: Workspace) {
  const { db, scratch } = workspace;
  const { columns, rules } = await tableRules(output, snapshot, workspace);
  if (rules.length === 0) return;
  await defineFunctions(db);
  const layout = { fields: schemaAfter(output, snapshot).fields, mapping: 'none' } as const;
  for (const part of parts.filter(({ rewrites }) => !rewrites)) {
    const local = await (await storageFor(part.file)).localize(part.file, scratch);
    const partitionValues = loggedPartition(output, part.partitionValues);
    const values = await deltaSelectList(layout, { partitionValues }, columns, local, db);
    const rows = `SELECT ${values.map((value, at) => `${value} AS ${identifier(columns[at].name)}`)} FROM ${parquetFiles([local])}`;
    for (const { code, demand, broken } of rules) {
      const outcome = await db.rows(`SELECT 1 FROM (${rows}) WHERE ${broken} LIMIT 1`).then(
        (found) => found.length > 0 && 'some rows break that',
        (error) =>
          error instanceof QueryError && !error.retryable ? 'that fails on some rows' : Promise.reject(error),
      );
      if (!outcome) continue;
      const advice = 'Correct those rows, or leave them out with filter or a check with on_fail: reject.';
      throw new ValidationError(code, `The Delta table ${snapshot.table} ${demand}, and ${outcome}. ${advice}`);
    }
    if (local !== part.file) await localStorage.remove(local);
  }
}
