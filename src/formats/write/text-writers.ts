import { createReadStream, createWriteStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { INTERNAL_PREFIX } from '../../columns';
import { identifier, literal } from '../../duckdb/sql';
import { parseType } from '../../duckdb/type-tree';
import type { FileRequest, FileWriter } from './file-writer';
import { hiveText, isoText, jsonObject } from './value-text';

function fieldsOf({ columns }: FileRequest) {
  return columns.map(({ name, type }) => ({ name, value: identifier(name), type: parseType(type) }));
}

function copy({ db, query }: FileRequest, select: string, path: string, options: string): Promise<number> {
  const common = 'FORMAT csv, COMPRESSION none, USE_TMP_FILE false';
  return db.run(`COPY (SELECT ${select} FROM (${query})) TO ${literal(path)} (${common}, ${options})`);
}

const UNQUOTED = "HEADER false, QUOTE '', ESCAPE '', DELIMITER '\t'";

export const jsonWriter: FileWriter = {
  extension: '.json.gz',
  async write(request) {
    const plain = `${request.path}.plain`;
    try {
      const rows = await copy(request, jsonObject(fieldsOf(request)), plain, UNQUOTED);
      // DuckDB's gzip has one level, which takes five times as long as this for a tenth fewer bytes.
      const gzip = createGzip({ level: 1, chunkSize: 1 << 20 });
      await pipeline(createReadStream(plain, { highWaterMark: 1 << 20 }), gzip, createWriteStream(request.path));
      return { rows };
    } finally {
      await rm(plain, { force: true });
    }
  },
};

const HIVE_ESCAPES = [
  ['\\', '\\\\'],
  ['\t', '\\t'],
  ['\n', '\\n'],
  ['\r', '\\r'],
];

export const hiveTextWriter: FileWriter = {
  extension: '.txt',
  async write(request) {
    const cells = fieldsOf(request).map(({ value, type }) => {
      const escaped = HIVE_ESCAPES.reduce(
        (text, [from, to]) => `replace(${text}, ${literal(from)}, ${literal(to)})`,
        hiveText(value, type),
      );
      return `coalesce(${escaped}, '\\N')`;
    });
    return { rows: await copy(request, cells.join(', '), request.path, UNQUOTED) };
  },
};

const FORMULA = /^[=+\-@\t\r]/;
/** A spreadsheet takes this for the number that it is. */
const NEGATIVE_NUMBER = /^-\d+(\.\d+)?$/;
const FORMULA_COUNTER = `${INTERNAL_PREFIX}formulas`;

/** Counts each escape on a sequence, so that the rows are read once. */
function escapeFormula(text: string): string {
  const matches = (pattern: RegExp) => `regexp_matches(${text}, ${literal(pattern.source)})`;
  const escaped = `CASE WHEN nextval('${FORMULA_COUNTER}') > 0 THEN '''' || ${text} END`;
  return `CASE WHEN ${matches(FORMULA)} AND NOT ${matches(NEGATIVE_NUMBER)} THEN ${escaped} ELSE ${text} END`;
}

export const csvWriter: FileWriter = {
  extension: '.csv',
  async write(request) {
    const { db, output, path } = request;
    const cells = fieldsOf(request).map(({ name, value, type }) => {
      const isText = type.kind === 'scalar' && /^(VARCHAR|JSON|ENUM)/.test(type.name);
      const cell = isText && output.escape_formulas ? escapeFormula(isoText(value, type)) : isoText(value, type);
      const isFormula = output.escape_formulas && FORMULA.test(name) && !NEGATIVE_NUMBER.test(name);
      return `${cell} AS ${identifier(isFormula ? `'${name}` : name)}`;
    });
    await db.run(`CREATE OR REPLACE TEMP SEQUENCE ${FORMULA_COUNTER}`);
    const rows = await copy(request, cells.join(', '), path, 'HEADER true');
    const [{ next }] = await db.rows<{ next: bigint }>(`SELECT nextval('${FORMULA_COUNTER}') AS next`);
    return { rows, escapedFormulas: Number(next) - 1 };
  },
};
