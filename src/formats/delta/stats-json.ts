import { literal } from '../../duckdb/sql';
import type { TypeTree } from '../../duckdb/type-tree';

/** SQL for a checkpoint's typed statistics as the JSON that a commit would hold. `instants` has the paths of INT96 columns. */
export function statsJson(value: string, type: TypeTree, instants: Set<string>, path = 'add, stats_parsed'): string {
  if (type.kind === 'struct') {
    const members = type.fields.map(({ name, type: inner }, at) => {
      const json = statsJson(`struct_extract_at(${value}, ${at + 1})`, inner, instants, `${path}, ${name}`);
      return `${literal(`${JSON.stringify(name)}:`)} || ${json}`;
    });
    return `nullif('{' || concat_ws(',', ${members.join(', ')}) || '}', '{}')`;
  }
  const name = type.kind === 'scalar' ? type.name : 'BLOB';
  if (name === 'BLOB') return 'NULL';
  if (name === 'VARCHAR') return `to_json(${value})::VARCHAR`;
  if (name === 'FLOAT' || name === 'DOUBLE') {
    const words = `WHEN isnan(${value}) THEN '"NaN"' WHEN ${value} > 0 THEN '"Infinity"' WHEN ${value} < 0 THEN '"-Infinity"'`;
    return `CASE WHEN isfinite(${value}) THEN ${value}::DOUBLE::VARCHAR ${words} END`;
  }
  if (name.startsWith('DECIMAL')) return `regexp_replace(${value}::VARCHAR, '^(-?)\\.', '\\10.')`;
  if (name !== 'DATE' && !name.startsWith('TIMESTAMP')) return `${value}::VARCHAR`;
  const zone = name.endsWith('ZONE') || instants.has(path) ? 'Z' : '';
  const pattern = name === 'DATE' ? '"%Y-%m-%d"' : `"%Y-%m-%dT%H:%M:%S.%f${zone}"`;
  return `CASE WHEN year(${value}) BETWEEN 1 AND 9999 THEN strftime(${value}, '${pattern}') END`;
}
