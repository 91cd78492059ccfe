// npm run bench -- [steps] [tasks] [daily] [serving] [JOB ...] [--scale 1] [--runs 3] [--workers N] [--no-peers]
const { execFileSync, spawnSync } = require('node:child_process');
const { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } = require('node:fs');
const { availableParallelism, cpus, tmpdir } = require('node:os');
const { join } = require('node:path');
const { parseArgs } = require('node:util');
const { cacheFolder } = require('../dist/src/cache-folder');
const { literal } = require('../dist/src/duckdb/sql');
const { withWorkspace } = require('../dist/src/duckdb/workspace');
const { corpus, tinyFiles } = require('./corpus');
const { benchDaily } = require('./daily');
const { benchServing } = require('./serving');
const { measure } = require('./measure');

const TOKENS = [{ tokenize: {} }, { stop_words: {} }];
const TFIDF = [
  { tokenize: { pattern: '\\W+', min_length: 2 } },
  { stop_words: {} },
  { hashing_tf: { num_features: 20000 } },
  { idf: {} },
];
const GROUP = { group: { by: ['client', 'manager'], features: { team: 'count(*)' } } };
const WINDOW = { window: { by: ['client', 'person'], order_by: ['quarter'], features: { before: 'lag(pay)' } } };
const IMPUTE = { impute: { by: ['client'], columns: ['pay'] } };
const keeping = (steps, ...columns) => ({ steps, output: columns.length ? { columns } : {} });

const JOBS = {
  documents: { input: ['documents', 400_000], spec: 'basic', peers: ['polars', 'duckdb', 'spark', 'copy'] },
  notes: { input: ['notes', 4_000_000], spec: 'basic', peers: ['polars', 'duckdb', 'spark', 'copy'] },
  tfidf: { input: ['documents', 160_000], spec: keeping(TFIDF, 'id', 'features'), peers: ['scikit-learn', 'spark'] },
  sentiment: {
    input: ['notes', 400_000],
    spec: keeping(['sentiment'], 'sentiment_compound'),
    peers: ['vaderSentiment'],
  },
  table: { input: ['table', 20_000_000], spec: keeping([GROUP, WINDOW, IMPUTE]), peers: ['duckdb', 'spark'] },
  skewed: { input: ['skewed', 20_000_000], spec: keeping([GROUP, WINDOW, IMPUTE]), peers: [] },
  csv: { input: ['csv', 4_000_000], spec: keeping(['sanitize', 'text_stats']), peers: ['polars', 'duckdb', 'copy'] },
  json: { input: ['json', 400_000], spec: 'basic', peers: ['polars', 'duckdb', 'copy'] },
};

/** Each step's spec, which writes a small result of it, and how many rows it is given. */
const STEPS = {
  'reading alone': [keeping([{ derive: { n: 'strlen(text)' } }], 'n')],
  sanitize: [keeping(['sanitize', { derive: { n: 'strlen(text)' } }], 'n')],
  text_stats: [keeping(['text_stats'], 'word_count')],
  clean: [keeping(['clean', { derive: { n: 'strlen(clean_text)' } }], 'n')],
  keywords: [keeping([{ keywords: { dictionaries: { mood: ['very good', 'bad', 'love'] } } }], 'mood_count')],
  'tokenize, stop_words, hashing_tf': [keeping([...TOKENS, 'hashing_tf', { derive: { n: 'raw_features.size' } }], 'n')],
  'tokenize, ngrams': [keeping(['tokenize', 'ngrams', { derive: { n: 'len(ngrams)' } }], 'n')],
  'tokenize, stop_words, count_vectorize, idf': [
    keeping([...TOKENS, 'count_vectorize', 'idf', { derive: { n: 'features.size' } }], 'n'),
  ],
  sentiment: [keeping(['sentiment'], 'sentiment_compound')],
  readability: [keeping(['readability'], 'readability_score')],
  language: [keeping(['language'], 'language'), ['documents', 8000]],
  embed: [keeping(['embed'], 'embedding'), ['notes', 2000]],
  categorize: [
    keeping([{ categorize: { column: 'status', levels: { HOURLY: 'no[nt].?exempt' } } }], 'status'),
    ['table', 4e6],
  ],
  split: [keeping([{ split: { key: 'person' } }], 'split'), ['table', 4e6]],
  group: [keeping([GROUP], 'team'), ['table', 4e6]],
  window: [keeping([WINDOW], 'before'), ['table', 4e6]],
  impute: [keeping([IMPUTE], 'pay'), ['table', 4e6]],
  outliers: [keeping([{ outliers: { by: 'client', columns: 'pay' } }], 'pay'), ['table', 4e6]],
};

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    scale: { type: 'string', default: '1' },
    runs: { type: 'string', default: '3' },
    workers: { type: 'string', default: String(availableParallelism()) },
    'no-peers': { type: 'boolean' },
  },
});
const folder = mkdtempSync(join(tmpdir(), 'atlas-bench-'));
const inputFor = ([kind, rows]) => corpus(kind, Math.round(rows * Number(flags.scale)));
const row = (name, ...cells) => console.log(name.padEnd(46) + cells.map((cell) => cell.padStart(14)).join(''));

function python() {
  const [venv, wanted] = [join(cacheFolder(), 'bench', 'peers'), join(__dirname, 'requirements.txt')];
  const [stamp, executable] = [join(venv, 'installed'), join(venv, 'bin', 'python')];
  if (!existsSync(stamp) || !readFileSync(stamp).equals(readFileSync(wanted))) {
    console.error('Installing the peers with pip');
    execFileSync('python3', ['-m', 'venv', venv], { stdio: 'inherit' });
    execFileSync(executable, ['-m', 'pip', 'install', '--quiet', '-r', wanted], { stdio: 'inherit' });
    writeFileSync(stamp, readFileSync(wanted));
  }
  return executable;
}

function atlas(spec, input, ...more) {
  const file = typeof spec === 'string' ? spec : join(folder, 'spec.json');
  if (file !== spec) writeFileSync(file, JSON.stringify(spec));
  const call = [join(__dirname, '../dist/src/cli/main.js'), 'run', file, '-i', input, '-o', 'out', '--json', ...more];
  return measure(Number(flags.runs), process.execPath, call);
}

const stageSeconds = ({ stdout }) => JSON.parse(stdout).stages.reduce((sum, stage) => sum + stage.seconds, 0);
const figures = ({ seconds, megabytes }) => [`${seconds.toFixed(1)} s`, `${megabytes.toFixed(0)} MB`];

async function benchSteps() {
  row('Steps, on one core, reading included', 'rows/s', 'MB of text/s');
  for (const [name, [spec, source = ['documents', 40_000]]] of Object.entries(STEPS)) {
    const input = await inputFor(source);
    const size = `SELECT count(*)::DOUBLE AS "rows", ${source[0] === 'table' ? 0 : 'sum(strlen(text))'} / 1e6 AS megabytes`;
    const [{ rows, megabytes }] = await withWorkspace(({ db }) =>
      db.rows(`${size} FROM ${literal(join(input, '*.parquet'))}`),
    );
    const seconds = stageSeconds(await atlas(spec, input, '--engine', 'inline', '--workers', '1'));
    row(
      name,
      Math.round(rows / seconds).toLocaleString('en-US'),
      megabytes ? (megabytes / seconds).toPrecision(3) : '',
    );
  }
}

/** What a task costs when it has next to no rows: what 2,000 more of them add to a run. */
async function benchTasks() {
  const [few, many] = [await tinyFiles(100), await tinyFiles(2100)];
  for (const engine of ['temporal', 'inline']) {
    const options = ['--engine', engine, '--workers', flags.workers, '--set', 'input.partition_size=1'];
    const added = (await atlas('basic', many, ...options)).seconds - (await atlas('basic', few, ...options)).seconds;
    row(`tasks: ${engine}, --workers ${flags.workers}`, `${(2000 / added).toFixed(0)} tasks/s`);
  }
}

async function benchJob(name) {
  const { input: source, spec, peers } = JOBS[name];
  const input = await inputFor(source);
  const ours = await atlas(spec, input, '--workers', flags.workers);
  row(`${name}: Atlas on Temporal, --workers ${flags.workers}`, ...figures(ours));
  row('  of which no task ran', `${Math.max(0, ours.seconds - stageSeconds(ours)).toFixed(1)} s`);
  for (const peer of flags['no-peers'] ? [] : peers) {
    if (peer === 'spark' && spawnSync('java', ['-version']).status !== 0) {
      row('  spark', 'needs Java');
      continue;
    }
    const theirs = await measure(Number(flags.runs), python(), [join(__dirname, 'peers.py'), name, peer, input, 'out']);
    row(`  ${peer}`, ...figures(theirs), `${(theirs.seconds / ours.seconds).toFixed(2)}x`);
  }
}

async function main() {
  const others = {
    steps: benchSteps,
    tasks: benchTasks,
    daily: () => benchDaily(folder, Number(flags.scale), row),
    serving: () => benchServing(folder, row),
  };
  const known = [...Object.keys(others), ...Object.keys(JOBS)];
  const unknown = positionals.find((name) => !known.includes(name));
  if (unknown) throw new Error(`There is no benchmark "${unknown}". Choose from: ${known.join(', ')}.`);
  console.log(`${availableParallelism()} cores of ${cpus()[0].model}, Node ${process.version}, best of ${flags.runs}`);
  for (const name of positionals.length ? positionals : known) await (others[name] ?? benchJob)(name);
}

main()
  .catch((error) => {
    console.error(error.message);
    process.exitCode = 1;
  })
  .finally(() => rmSync(folder, { recursive: true, force: true, maxRetries: 10 }));
