// Seeded inputs for the benchmark, made once and kept in the cache folder.
const { appendFileSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { cacheFolder } = require('../dist/src/cache-folder');
const { literal } = require('../dist/src/duckdb/sql');
const { withWorkspace } = require('../dist/src/duckdb/workspace');

const FILES = 8;
const firstWords = (file) => readFileSync(join(__dirname, '../data', file), 'utf8').match(/^[a-z]{1,11}(?=\s)/gm);

/** Sentences of English words with Zipf's frequencies. Some have a number or an accent, and one in 100 an address. */
function sentenceMaker() {
  let state = 1;
  const random = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  const rare = firstWords('vader/lexicon.tsv').flatMap((word) => [word, `${word}ment`, `re${word}`]);
  const shuffled = rare.map((word) => [random(), word]).sort(([a], [b]) => a - b);
  const words = [...firstWords('stop-words/english.txt'), ...shuffled.map(([, word]) => word)];
  const word = () => words[Math.floor(words.length ** random()) - 1];
  return () => {
    const chosen = Array.from({ length: 8 + Math.floor(random() * 24) }, word);
    const [extra, number] = [random(), Math.floor(random() * 1e7)];
    if (extra < 0.01) chosen.push(`from user${number}@example.org about order ${number}`);
    else if (extra < 0.15) chosen.splice(3, 0, `${number % 2030},`);
    else if (extra < 0.25) chosen.splice(2, 0, 'café’s');
    return `The ${chosen.join(' ')}.`;
  };
}

function textQuery(rows, sentences, sentence, scratch) {
  const file = join(scratch, 'text.jsonl');
  const line = () => `${JSON.stringify({ text: Array.from({ length: sentences }, sentence).join(' ') })}\n`;
  writeFileSync(file, '');
  for (let left = rows; left > 0; left -= 10_000)
    appendFileSync(file, Array.from({ length: Math.min(left, 10_000) }, line).join(''));
  return `SELECT row_number() OVER () AS id, text FROM read_json(${literal(file)}, columns = {text: 'VARCHAR'})`;
}

/** Twenty quarters of each person, in no order, with a tenth of the pay missing. */
const tableQuery = (rows, part, person) => `
  SELECT person // 500 AS client, person // 10 AS manager, person, n % 20 AS quarter,
    ['Exempt', 'Non-Exempt', 'salaried'][person % 3 + 1] AS status,
    CASE WHEN hash(n) % 10 > 0 THEN 30000 + hash(n + 1) % 5000000 / 100 END AS pay
  FROM (SELECT (i * 1000003) % ${rows * FILES} AS n, ${person} AS person FROM range(${part * rows}, ${(part + 1) * rows}) t(i))`;

/** In a `skewed` table, one person has half of the rows. */
const PERSONS = { table: 'n // 20', skewed: 'CASE WHEN n % 2 = 0 THEN 0 ELSE n // 20 END' };

/** A folder in the cache, which `fill` makes the first time. */
async function cached(name, fill) {
  const folder = join(cacheFolder(), 'bench', name);
  if (existsSync(join(folder, '_SUCCESS'))) return folder;
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  await withWorkspace((workspace) => fill(folder, workspace));
  writeFileSync(join(folder, '_SUCCESS'), '');
  return folder;
}

const parquet = (kind, rows) =>
  cached(`${kind}-${rows}`, async (folder, { db, scratch }) => {
    const [sentence, each] = [sentenceMaker(), Math.ceil(rows / FILES)];
    for (let part = 0; part < FILES; part++) {
      const query =
        kind in PERSONS
          ? tableQuery(each, part, PERSONS[kind])
          : textQuery(each, kind === 'documents' ? 16 : 1, sentence, scratch);
      const group = kind === 'documents' ? 8192 : 122880;
      await db.run(`COPY (${query}) TO ${literal(join(folder, `${part}.parquet`))} (ROW_GROUP_SIZE ${group})`);
    }
  });

const csvFile = (rows) =>
  cached(`tickets-${rows}`, async (folder, { db }) => {
    const notes = literal(join(await parquet('notes', rows), '*.parquet'));
    const columns =
      "id, TIMESTAMP '2026-01-01' + to_seconds(id * 7) AS created, ['emea', 'apac'][id % 2 + 1] AS region";
    await db.run(
      `COPY (SELECT ${columns}, id % 9999 / 100 AS amount, text FROM ${notes}) TO ${literal(join(folder, 'all.csv'))}`,
    );
  });

const jsonFiles = (rows) =>
  cached(`crawl-${rows}`, async (folder, { db }) => {
    const documents = await parquet('documents', rows);
    for (let part = 0; part < FILES; part++) {
      const query = `SELECT text, 'https://example.org/' || id AS url FROM ${literal(join(documents, `${part}.parquet`))}`;
      await db.run(`COPY (${query}) TO ${literal(join(folder, `${part}.json.gz`))} (FORMAT json, COMPRESSION gzip)`);
    }
  });

/**
 * Parquet files of `documents` of about 2.5 KB, one-sentence `notes`, or a `table` of employees, even or `skewed`; one `csv` file of notes
 * with four more columns; or documents as gzipped `json`.
 */
const corpus = (kind, rows) => ({ csv: csvFile, json: jsonFiles })[kind]?.(rows) ?? parquet(kind, rows);

/** Parquet files of one row each. */
const tinyFiles = (count) =>
  cached(`tiny-${count}`, async (folder, { db }) => {
    for (let part = 0; part < count; part++)
      await db.run(`COPY (SELECT 'Note ${part}' AS text) TO ${literal(join(folder, `${part}.parquet`))}`);
  });

module.exports = { corpus, tinyFiles };
