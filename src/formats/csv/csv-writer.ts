import { INTERNAL_PREFIX } from '../../columns';
import { identifier, literal } from '../../duckdb/sql';
import { copyToText, fieldsOf } from '../copy-to-text';
import type { FileWriter } from '../file-writer';
import { isoText } from '../value-text';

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
    const rows = await copyToText(request, cells.join(', '), path, 'HEADER true');
    const [{ next }] = await db.rows<{ next: bigint }>(`SELECT nextval('${FORMULA_COUNTER}') AS next`);
    return { rows, escapedFormulas: Number(next) - 1 };
  },
};
