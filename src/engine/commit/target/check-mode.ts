import type { Column } from '../../../columns';
import { parquetFiles } from '../../../duckdb/sql';
import { parseType, typeSql } from '../../../duckdb/type-tree';
import type { Workspace } from '../../../duckdb/workspace';
import { SchemaError, SpecError } from '../../../errors';
import { isMapped } from '../../../formats/delta/column-mapping';
import { checkDeltaNames, checkDeltaWrite } from '../../../formats/delta/delta-write';
import { parseHiveFolder } from '../../../formats/hive-path';
import type { OutputPlan } from '../../../formats/output';
import { MISFIT_ADVICE } from '../../../formats/output';
import { storageFor } from '../../../storage/storage-for';
import { type Existing, type OutputFile, partNumber } from './inspect-target';
import { tableRules } from './table-rules';

interface Layout {
  format: string;
  partition_by: string[];
  /** Unknown for text files that Spark wrote. */
  columns?: Column[];
}

/** How Spark laid out a folder, going by one of its parts. */
async function layoutOf({ name, path }: OutputFile, { db, scratch }: Workspace): Promise<Layout> {
  const extension = /\.(parquet|json|csv|arrow|libsvm|orc|avro)(\.\w+)?$/.exec(name)?.[1];
  const layout = {
    format: extension ?? 'text',
    partition_by: name.split('/').flatMap((level) => parseHiveFolder(level)?.column ?? []),
  };
  if (extension !== 'parquet') return layout;
  const local = await (await storageFor(path)).localize(path, scratch);
  return { ...layout, columns: await db.describe(`FROM ${parquetFiles([local])}`) };
}

/** Spark's INT96 timestamps read back without their zone, and 128-bit integers are stored as decimals. */
function storedType(type: string): string {
  return typeSql(parseType(type), (scalar) =>
    scalar.replace(' WITH TIME ZONE', '').replace(/^U?HUGEINT$/, 'DECIMAL(38,0)'),
  );
}

function misfit(plan: OutputPlan, present: Layout): string | undefined {
  if (present.format !== plan.format)
    return `it holds ${present.format}, and the format is ${plan.format}. ${MISFIT_ADVICE.layout}`;
  const [theirKeys, ourKeys] = [present, plan].map(({ partition_by }) => JSON.stringify(partition_by));
  if (theirKeys !== ourKeys)
    return `it is partitioned by ${theirKeys}, and partition_by is ${ourKeys}. ${MISFIT_ADVICE.layout}`;
  if (!present.columns) return undefined;
  const [theirs, ours] = [present.columns, plan.columns].map((columns) =>
    columns.filter(({ name }) => !plan.partition_by.includes(name)),
  );
  for (const { name, type } of ours) {
    const column = theirs.find((candidate) => candidate.name === name);
    if (!column) return `it has no column "${name}". ${MISFIT_ADVICE.layout}`;
    if (storedType(column.type) !== storedType(type))
      return `its column "${name}" is ${column.type}, and the rows have ${type}. ${MISFIT_ADVICE.type}`;
  }
  const missing = theirs.find((column) => !ours.some(({ name }) => name === column.name));
  if (missing) return `the rows lack its column "${missing.name}". ${MISFIT_ADVICE.lacking}`;
  const byPosition = plan.format === 'csv' || plan.format === 'text';
  const moved = byPosition && theirs.find((column, index) => column.name !== ours[index].name);
  return moved ? `its column "${moved.name}" is in another place. ${MISFIT_ADVICE.layout}` : undefined;
}

/** Throws unless the output's mode can be applied to what the target holds. */
export async function checkMode(
  plan: OutputPlan,
  target: string,
  existing: Existing,
  workspace: Workspace,
): Promise<void> {
  const { files, ledger, snapshot } = existing;
  const part = files.find(({ name }) => partNumber(name));
  if (plan.mode === 'error' && (snapshot || part)) {
    throw new SpecError(
      'output_exists',
      `${target} already holds an output, and the mode is error. Choose another folder or mode.`,
    );
  }
  if (plan.format === 'delta' && !isMapped(snapshot)) checkDeltaNames(plan);
  if (snapshot && plan.format === 'delta') {
    checkDeltaWrite(plan, snapshot);
    await tableRules(plan, snapshot, workspace);
    return;
  }
  if (plan.mode === 'overwrite') return;
  // An output that has had no rows yet has types that nothing vouches for.
  if (part && part.name === ledger?.empty_part && ledger.format === plan.format) return;
  const present = snapshot
    ? { format: 'delta', partition_by: [] }
    : part && (ledger ?? (await layoutOf(part, workspace)));
  const reason = present && misfit(plan, present);
  if (reason) throw new SchemaError('schema_mismatch', `Cannot add to ${target}: ${reason}.`);
}
