import { type Column, findColumn } from '../../../columns';
import { identifier } from '../../../duckdb/sql';
import type { Workspace } from '../../../duckdb/workspace';
import { AtlasError, SchemaError } from '../../../errors';
import type { Snapshot } from '../../../formats/delta/delta-snapshot';
import { schemaAfter } from '../../../formats/delta/delta-write';
import { rowRules } from '../../../formats/delta/row-rules';
import type { OutputPlan } from '../../../formats/output';
import { fromSparkType, type SparkStruct } from '../../../formats/spark-types';

/** A demand that a table makes of every row. `broken` is SQL over `columns` that is true of a row that fails it. */
export interface TableRules {
  columns: Column[];
  rules: { code: string; demand: string; broken: string }[];
}

/** Those of a table's columns that DuckDB has a type for. */
export async function tableColumns({ fields }: SparkStruct, { db }: Workspace): Promise<Column[]> {
  const known = fields.filter(({ type }) => fromSparkType(type));
  if (known.length === 0) return [];
  const types = await db.describe(`SELECT ${known.map(({ type }) => `NULL::${fromSparkType(type)}`).join(', ')}`);
  return known.map(({ name }, index) => ({ name, type: types[index].type }));
}

/** delta-rs puts a name with capitals or signs in double quotes, which make a string in Spark SQL. */
function withBackQuotes(expression: string, columns: Column[]): string {
  return expression.replace(/'(?:[^'\\]|\\.)*'|`[^`]*`|"((?:[^"\\]|\\.)*)"/gs, (token, quoted?: string) =>
    quoted && /[^a-z0-9_]/.test(quoted) && columns.some(({ name }) => name === quoted)
      ? `\`${quoted.replaceAll('`', '``')}\``
      : token,
  );
}

/** An expression in a table's log as DuckDB SQL of a type. `demand` says what the table has it for. */
export function tableExpression(table: string, demand: string, spark: string, columns: Column[], type: string): string {
  const { translateSpark } = require('../../../sql/spark/translate') as typeof import('../../../sql/spark/translate');
  try {
    const translated = translateSpark(withBackQuotes(spark, columns), columns, 'row');
    return `CAST(CAST(${translated.sql} AS ${translated.type}) AS ${type})`;
  } catch (error) {
    if (!(error instanceof AtlasError)) throw error;
    const problem = `it ${demand}, which Atlas cannot work out for these rows: ${error.message.replace(/\.$/, '')}`;
    const advice = 'Write to a new folder, and have Spark add those rows to this table.';
    throw new SchemaError('unsupported_delta_feature', `Cannot write the Delta table ${table}: ${problem}. ${advice}`);
  }
}

/** What the table demands of the output's rows. Throws if Atlas could not tell whether a row meets it all. */
export async function tableRules(output: OutputPlan, snapshot: Snapshot, workspace: Workspace): Promise<TableRules> {
  const schema = schemaAfter(output, snapshot);
  const stated = rowRules(schema, snapshot.metaData.configuration);
  const columns = stated.length > 0 ? await tableColumns(schema, workspace) : [];
  const rules = stated.map((rule) => {
    if ('broken' in rule) return rule;
    const { code, demand, spark, gives } = rule;
    const column = gives === undefined ? undefined : findColumn(columns, gives);
    const value = tableExpression(snapshot.table, demand, spark, columns, column?.type ?? 'BOOLEAN');
    return { code, demand, broken: `${value} IS DISTINCT FROM ${column ? identifier(column.name) : 'true'}` };
  });
  return { columns, rules };
}
