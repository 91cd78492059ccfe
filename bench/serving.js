// How long one record takes through every step of a training set.
const { writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { loadFeaturizer, pipeline } = require('../dist/src');

const RECORDS = 3000;
const recordOf = (n) => ({
  id: n,
  age: 20 + (n % 47),
  pay: 1000 + ((n * 37) % 900),
  team: `team ${n % 12}`,
  city: `city ${n % 200}`,
  site: `site ${n % 30}`,
  left: n % 5 === 0,
});

async function benchServing(folder, row) {
  const [input, output] = [join(folder, 'people.jsonl'), join(folder, 'people')];
  writeFileSync(input, Array.from({ length: 10_000 }, (_, n) => `${JSON.stringify(recordOf(n))}\n`).join(''));
  const job = pipeline('people')
    .read(input)
    .dedupe({ by: 'id' })
    .split({ key: 'id' })
    .scale({ columns: 'pay' })
    .bucketize({ columns: 'age', buckets: 10 })
    .index({ columns: 'site' })
    .oneHot({ columns: 'team' })
    .targetEncode({ columns: 'city', target: 'left' })
    .assemble({ columns: ['pay', 'age', 'site', 'team', 'city'] })
    .write(output, { columns: ['features'] });
  await job.run({ engine: 'inline' });

  const featurizer = await loadFeaturizer(job.toSpec(), { model: output });
  const times = [];
  for (let n = 0; n < RECORDS; n++) {
    const [record, start] = [recordOf(n), performance.now()];
    await featurizer.featurize(record);
    times.push(performance.now() - start);
  }
  await featurizer.close();
  times.sort((a, b) => a - b);
  row(
    'serving one record: median, 99th percentile',
    ...[0.5, 0.99].map((share) => `${times[Math.floor(share * RECORDS)].toFixed(2)} ms`),
  );
}

module.exports = { benchServing };
