// V8 compiles a function when it is first called. So the build runs a few tiny jobs through the packed files, and their
// compiled code is saved as this process ends.
const { mkdtempSync, rmSync, writeFileSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');

require('../dist/src/runtime/load-packed').saveCodeCaches();
const load = require('../dist/packed/atlas');

load('src/cli/program.js').createProgram();
for (const name of ['cli/follow-run', 'runtime/runners/temporal-session']) load(`src/${name}.js`);

const text = 'Good news: write to ann@example.org, or call 415-555-0132 about order 123456.';
const TEXT_STEPS = ['sanitize', 'text_stats', 'sentiment', 'tokenize', 'stop_words', 'hashing_tf', 'idf'];
const TABLE_STEPS = [
  { derive: { twice: '2 * id' } },
  { group: { by: ['id'], features: { rows: 'count(*)' } } },
  { window: { by: ['id'], order_by: ['twice'], features: { before: 'lag(id)' } } },
  { impute: { columns: ['twice'] } },
];

async function runJobs(folder) {
  const engine = load('src/engine/create-engine.js').createEngine({ plugins: [], workers: 1 });
  async function run(spec, from, to) {
    const identity = load('src/runtime/runners/runner.js').localIdentity('inline');
    const request = { spec, input: join(folder, from), output: join(folder, to) };
    const { error } = await load('workflows/orchestrate.js').orchestrate(engine, request, identity);
    if (error) console.warn(`A trial job failed, so Atlas may start more slowly. ${error.message}`);
  }
  writeFileSync(join(folder, 'notes.jsonl'), `${JSON.stringify({ text })}\n`);
  writeFileSync(join(folder, 'notes.csv'), `id,text\n1,"${text}"\n`);
  await run('basic', 'notes.jsonl', 'basic');
  await run({ steps: TABLE_STEPS }, 'notes.csv', 'table');
  await run({ steps: TEXT_STEPS.map((step) => ({ [step]: {} })) }, 'table', 'text');
}

const folder = mkdtempSync(join(tmpdir(), 'atlas-build-'));
runJobs(folder).finally(() => rmSync(folder, { recursive: true, force: true }));
