import { identifier, literal } from '../duckdb/sql';
import { parseType } from '../duckdb/type-tree';
import type { FileRequest } from './file-writer';

export function fieldsOf({ columns }: FileRequest) {
  return columns.map(({ name, type }) => ({ name, value: identifier(name), type: parseType(type) }));
}

export function copyToText({ db, query }: FileRequest, select: string, path: string, options: string): Promise<number> {
  const common = 'FORMAT csv, COMPRESSION none, USE_TMP_FILE false';
  return db.run(`COPY (SELECT ${select} FROM (${query})) TO ${literal(path)} (${common}, ${options})`);
}

export const UNQUOTED = "HEADER false, QUOTE '', ESCAPE '', DELIMITER '\t'";
