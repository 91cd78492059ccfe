// Rewrites the list of functions at the end of docs/spark-sql.md. Run `npm run build` first.
import { readFileSync, writeFileSync } from 'node:fs';
import { functionList } from '../dist/src/sql/spark/functions/spark-functions.js';

const page = new URL('../docs/spark-sql.md', import.meta.url);
writeFileSync(
  page,
  readFileSync(page, 'utf8').replace(/(?<=\n## Functions\n).*/s, () => `\n${functionList()}`),
);
