import { literal } from '../../duckdb/sql';
import { copyToText, fieldsOf, UNQUOTED } from '../copy-to-text';
import type { FileWriter } from '../file-writer';
import { hiveText } from '../value-text';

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
    return { rows: await copyToText(request, cells.join(', '), request.path, UNQUOTED) };
  },
};
