/** What stands in a folder's name for null, and for the empty string. */
export const HIVE_NULL = '__HIVE_DEFAULT_PARTITION__';

// biome-ignore lint/suspicious/noControlCharactersInRegex: Hive escapes them
const ESCAPED = /[\x00-\x1f\x7f"#%'*/:=?\\{[\]^]/g;

const percent = (character: string) => `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;

/** A column's name or value as Hive spells it in a folder's name. */
export function escapeHive(text: string): string {
  const escaped = text.replace(ESCAPED, percent);
  if (escaped === HIVE_NULL) return escaped.replace('_', percent);
  return process.platform === 'win32' ? escaped.replace(/[ <>|]/g, percent) : escaped;
}

/**
 * Undoes `escapeHive`, and leaves a malformed escape alone. Hive escapes only ASCII; pyarrow, Polars and DuckDB escape
 * UTF-8 byte by byte, which is decoded as such.
 */
export function unescapeHive(text: string): string {
  return text.replace(/(?:%[0-9a-f]{2})+/gi, (run) => {
    try {
      return decodeURIComponent(run);
    } catch {
      return Buffer.from(run.replaceAll('%', ''), 'hex').toString('latin1');
    }
  });
}

/** The name `column=value`. */
export function hiveFolder(column: string, value: string | null): string {
  return `${escapeHive(column)}=${value ? escapeHive(value) : HIVE_NULL}`;
}

/** The column and value in a folder's name, or undefined if it is not `column=value`. */
export function parseHiveFolder(name: string): { column: string; value: string | null } | undefined {
  const equals = name.indexOf('=');
  if (equals < 1) return undefined;
  const value = name.slice(equals + 1);
  return { column: unescapeHive(name.slice(0, equals)), value: value === HIVE_NULL ? null : unescapeHive(value) };
}
