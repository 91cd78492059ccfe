import { QueryError } from '../../duckdb/database';
import { DataError } from '../../errors';
import { copyToText, fieldsOf, UNQUOTED } from '../copy-to-text';
import type { FileWriter } from '../file-writer';

const NO_LABEL = 'a libsvm row has no label';

/** Spelt so that Python, XGBoost and Java all read it. */
const spelt = (double: string) => `CASE WHEN isfinite(${double}) THEN regexp_replace(${double}::VARCHAR, '\\.0$', '')
  WHEN isnan(${double}) THEN 'NaN' WHEN ${double} > 0 THEN 'Infinity' ELSE '-Infinity' END`;

/** A line for each row: its label, and then `index:value` for each entry, counted from 1. */
export const libsvmWriter: FileWriter = {
  extension: '.libsvm',
  async write(request) {
    const [label, { value: vector }] = fieldsOf(request);
    const entry = `' ' || coalesce(entries.indices[place] + 1, place) || ':' || ${spelt('value::DOUBLE')}`;
    const entries = `array_to_string(list_transform(entries.values, lambda value, place: ${entry}), '')`;
    const line = `concat(CASE WHEN label IS NULL THEN error('${NO_LABEL}') ELSE ${spelt('label')} END, ${entries})`;
    const query = `SELECT ${label.value}::DOUBLE AS label, ${vector} AS entries FROM (${request.query})`;
    const rows = await copyToText({ ...request, query }, line, request.path, UNQUOTED).catch((error) => {
      if (!(error instanceof QueryError && error.detail.endsWith(NO_LABEL))) throw error;
      const advice = `Leave such rows out with \`where\`, or find them with the check \`expect: ${label.name} is not null\`.`;
      throw new DataError(
        'null_label',
        `The label "${label.name}" is null in a row, which libsvm cannot hold. ${advice}`,
      );
    });
    return { rows };
  },
};
