// Records what Spark gives for generated expressions, for test/sql/spark-answers.test.ts. Needs a build, and a JDK.
//   node scripts/spark-answers/record.mjs SPARK_JARS [SEED] [FOLDER]
// SPARK_JARS is the folder `jars` of Spark or of the pyspark package. Answers that FOLDER already has are kept.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { brotliCompressSync, brotliDecompressSync } from 'node:zlib';
import { literal } from '../../dist/src/duckdb/sql.js';
import { withWorkspace } from '../../dist/src/duckdb/workspace.js';
import { SPARK_FUNCTIONS } from '../../dist/src/sql/spark/functions/spark-functions.js';
import { translateSpark } from '../../dist/src/sql/spark/translate.js';
import { tableQuery } from './columns.mjs';
import { generate, seeded } from './generate.mjs';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const [jars, seed = '1', folder = here('../../test/fixtures/spark')] = process.argv.slice(2);
const [table, kept] = ['rows.parquet', 'answers.jsonl.br'].map((name) => join(folder, name));

const jsonLines = (items) => items.map((item) => `${JSON.stringify(item)}\n`).join('');
const parseLines = (bytes) =>
  bytes
    .toString()
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

const QUERIES = {
  group: (sql) => `select (${sql}) from t group by g order by g`,
  window: (sql) => `select (${sql.replaceAll('@', ' over (partition by g order by id)')}) from t order by id`,
};

function askSpark(cases, scratch) {
  const [questions, answers] = ['questions', 'answers'].map((name) => join(scratch, name));
  writeFileSync(questions, jsonLines(cases.map(({ scope, sql }, id) => ({ id, sql, query: QUERIES[scope]?.(sql) }))));
  const opened = ['java.nio', 'sun.nio.ch', 'sun.util.calendar', 'java.lang.invoke', 'java.util'];
  const flags = [
    '-Xmx1g',
    '-XX:+UseSerialGC',
    '-XX:TieredStopAtLevel=1',
    ...opened.map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`),
  ];
  execFileSync('java', [...flags, '-cp', join(jars, '*'), here('AskSpark.java'), table, questions, answers], {
    cwd: scratch,
    env: { ...process.env, SPARK_LOCAL_IP: '127.0.0.1', LC_ALL: 'C.UTF-8' },
    stdio: 'inherit',
  });
  return parseLines(readFileSync(answers)).map(({ id, ...answer }) => ({ ...cases[id], ...answer }));
}

await withWorkspace(async ({ db, scratch }) => {
  mkdirSync(folder, { recursive: true });
  if (!existsSync(table)) await db.run(`COPY (${tableQuery(seeded(seed))}) TO ${literal(table)}`);
  const columns = await db.describe(`FROM ${literal(table)}`);
  function typeOf(sql) {
    try {
      return translateSpark(sql, columns, 'row').type;
    } catch {
      return undefined;
    }
  }
  const keyOf = ({ scope, sql }) => `${scope} ${sql}`;
  const cases = generate(SPARK_FUNCTIONS, typeOf, seed);
  const earlier = existsSync(kept) ? parseLines(brotliDecompressSync(readFileSync(kept))) : [];
  const answers = new Map(earlier.map((answer) => [keyOf(answer), answer]));
  const open = cases.filter((each) => !answers.has(keyOf(each)));
  console.log(`${cases.length} expressions, of which ${open.length} are new.`);
  for (const answer of open.length ? askSpark(open, scratch) : []) answers.set(keyOf(answer), answer);
  writeFileSync(kept, brotliCompressSync(jsonLines(cases.map((each) => answers.get(keyOf(each))))));
});
