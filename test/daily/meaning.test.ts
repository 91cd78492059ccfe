import { join } from 'node:path';
import { landing, warningsWith } from '../support/landing';

const VOCABULARY = ['tokenize', { count_vectorize: { column: 'words' } }];
const entries = (rows) => rows.map(({ raw_features: { indices, values } }) => `${indices}: ${values}`);

async function days(job, files, extension = 'csv') {
  let manifest;
  for (const [day, content] of files.entries()) {
    job.put(`in/${day}.${extension}`, content);
    manifest = await job.trigger();
  }
  return manifest;
}

describe.each(['parquet', 'delta'])('later days in a %s output', (format) => {
  test('keep the first vocabulary, until a full refresh fits again', async () => {
    const job = landing({ steps: VOCABULARY, output: { format } });
    await days(job, ['id,text\n1,cat cat dog\n', 'id,text\n2,dog dog dog emu\n']);
    expect(entries(await job.rows())).toEqual(['0,1: 2,1', '1: 3']);
    await job.trigger({ full_refresh: true });
    expect(entries(await job.rows())).toEqual(['0,1: 1,2', '0,2: 3,1']);
  });

  test('keep their types where the values fit', async () => {
    const job = landing({ output: { format } });
    await days(job, ['id,score,zip\n1,2.5,00417\n', 'id,score,zip\n2,3,52310\n', 'id,score,zip\n3,,\n']);
    expect(await job.rows()).toEqual([
      { id: 1, score: 2.5, zip: '00417' },
      { id: 2, score: 3, zip: '52310' },
      { id: 3, score: null, zip: null },
    ]);
  });

  test("may list an object's keys in another order", async () => {
    const job = landing({ output: { format } });
    await days(job, ['{"id":1,"at":{"x":1.5,"y":"a"}}\n', '{"at":{"y":"b","x":2},"id":2}\n'], 'jsonl');
    expect((await job.rows()).map(({ at }) => `${at.x} ${at.y}`)).toEqual(['1.5 a', '2 b']);
  });

  test('are refused where the values do not fit, with advice that destroys nothing', async () => {
    const job = landing({ output: { format } });
    await days(job, ['id,zip\n1,52310\n']);
    job.put('in/1.csv', 'id,zip\n2,00417\n');
    const { message } = (await job.attempt()).error;
    expect(message).toMatch(/zip.*input\.schema/s);
    expect(message).not.toContain('overwrite');
  });
});

test('an edit that the stored state does not fit is refused', async () => {
  const job = landing({ steps: VOCABULARY });
  await days(job, ['id,text\n1,cat cat dog\n']);
  job.put('in/1.csv', 'id,text\n2,dog\n');
  const steps = ['tokenize', { count_vectorize: { column: 'words', vocab_size: 1 } }];
  expect((await job.attempt({ spec: { steps } })).error.message).toContain('--full-refresh');
});

test('a first day with no rows fixes no vocabulary', async () => {
  const job = landing({ steps: VOCABULARY, input: { schema: { id: 'long', text: 'string' } } });
  await days(job, ['id,text\n', 'id,text\n1,cat cat dog\n']);
  expect(entries(await job.rows())).toEqual(['0,1: 2,1']);
});

test("impute fits on each run's rows", async () => {
  const job = landing({ steps: [{ impute: { columns: ['pay'] } }] });
  await days(job, ['id,pay\n1,10.0\n2,\n', 'id,pay\n3,30.0\n4,\n']);
  expect((await job.rows()).map(({ pay }) => pay)).toEqual([10, 10, 30, 30]);
});

test('add_columns lets a Delta table grow, and nothing else does', async () => {
  const job = landing({ output: { format: 'delta' } });
  await days(job, ['id\n1\n']);
  job.put('in/1.csv', 'id,tag\n2,new\n');
  expect((await job.attempt()).error.message).toContain('add_columns');
  await job.trigger({ spec: { output: { add_columns: true } } });
  expect((await job.rows()).map(({ tag }) => tag)).toEqual([null, 'new']);
});

test('under a model, a label that the input lacks is null', async () => {
  const steps = [{ impute: { columns: ['x'] } }, { derive: { label: "quit = 'yes'" } }];
  const job = landing({ steps, output: { mode: 'overwrite' } });
  await days(job, ['id,x,quit\n1,2.5,yes\n']);
  job.put('new.csv', 'id,x\n2,\n');
  const spec = { input: { path: 'new.csv' }, output: { path: join(job.root, 'scored') } };
  const manifest = await job.trigger({ spec, model: join(job.out, '_atlas/model.json') });
  expect(warningsWith(manifest, '"quit"')).toHaveLength(1);
  expect(await job.rows('scored')).toMatchObject([{ x: 2.5, label: null }]);
});
