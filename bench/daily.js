// What a daily run costs as its output's history grows.
const { existsSync, mkdirSync, readdirSync, statSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { literal } = require('../dist/src/duckdb/sql');
const { withWorkspace } = require('../dist/src/duckdb/workspace');
const { storageFor } = require('../dist/src/storage/storage-for');
const { measure } = require('./measure');

const atlas = async (...args) => {
  const { seconds, stdout } = await measure(1, process.execPath, [
    join(__dirname, '../dist/src/cli/main.js'),
    ...args,
    '--json',
  ]);
  return { seconds, manifest: JSON.parse(stdout) };
};

function specIn(folder, spec) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'job.json'), JSON.stringify(spec));
  return join(folder, 'job.json');
}

const sizesIn = (folder) => new Map(readdirSync(folder).map((name) => [name, statSync(join(folder, name)).size]));
const total = (sizes) => [...sizes].reduce((sum, [, size]) => sum + size, 0);

/** A trigger for one new file, when the output holds very many. */
async function oneMoreFile(folder, files, row) {
  const spec = specIn(folder, { input: { path: 'in' }, output: { path: 'out', format: 'delta', mode: 'append' } });
  function land(number) {
    const day = join(folder, 'in', String(Math.floor(number / 1000)));
    if (!existsSync(day)) mkdirSync(day, { recursive: true });
    writeFileSync(join(day, `${number}.jsonl`), `{"id":${number}}\n`);
  }
  for (let number = 0; number < files; number++) land(number);
  await atlas('trigger', spec);

  const held = join(folder, 'out/_atlas/held');
  const best = { listing: Infinity, trigger: Infinity, written: 0 };
  for (let run = 0; run < 3; run++) {
    land(files + run);
    const [before, start] = [sizesIn(held), performance.now()];
    await (await storageFor(folder)).list(join(folder, 'in'));
    best.listing = Math.min(best.listing, (performance.now() - start) / 1000);
    const { seconds, manifest } = await atlas('trigger', spec);
    if (manifest.files.read !== 1) throw new Error(`The trigger read ${manifest.files.read} files.`);
    best.trigger = Math.min(best.trigger, seconds);
    best.written = Math.max(best.written, total([...sizesIn(held)].filter(([name]) => !before.has(name))));
  }
  row(`daily: listing ${files} files`, `${best.listing.toFixed(1)} s`);
  row('  a trigger for one more', `${best.trigger.toFixed(1)} s`);
  row('  bytes of the list written, and in all', String(best.written), String(total(sizesIn(held))));
}

/** A merge of 1% of the keys, which lie in 2 of a table's 100 partitions. */
async function smallMerge(folder, rows, row) {
  const output = { path: 'out', format: 'delta', mode: 'merge', key: ['id'], partition_by: ['part'] };
  const spec = specIn(folder, { input: { path: 'in' }, output });
  mkdirSync(join(folder, 'in'));
  const land = (name, where) =>
    withWorkspace(({ db }) =>
      db.run(`COPY (SELECT i AS id, i * 100 // ${rows} AS part, md5(i || '${name}') AS text FROM range(${rows}) t(i) WHERE ${where})
        TO ${literal(join(folder, 'in', `${name}.parquet`))}`),
    );
  const parts = () =>
    readdirSync(join(folder, 'out'), { recursive: true }).filter((name) => /^part=.*\.parquet$/.test(name));
  await land('all', 'true');
  await atlas('trigger', spec);
  const before = new Set(parts());
  await land('some', 'part IN (7, 70) AND i % 2 = 0');
  const { seconds, manifest } = await atlas('trigger', spec);
  const touched = new Set(
    parts()
      .filter((name) => !before.has(name))
      .map((name) => name.split('/')[0]),
  );
  row(`daily: merging ${manifest.outputs[0].rows_removed} of ${rows} rows`, `${seconds.toFixed(1)} s`);
  row('  partitions rewritten, of 100', String(touched.size));
}

async function benchDaily(folder, scale, row) {
  await oneMoreFile(join(folder, 'append'), Math.round(100_000 * scale), row);
  await smallMerge(join(folder, 'merge'), Math.round(5_000_000 * scale), row);
}

module.exports = { benchDaily };
