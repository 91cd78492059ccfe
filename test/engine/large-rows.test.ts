import { run } from '../support/pipeline';

test('a batch of megabyte rows that outgrows the usual memory limit is still written', async () => {
  const steps = [{ derive: { text: "repeat('word ', 220000) || n" } }, { text_stats: {} }];
  const rows = 'SELECT i AS n FROM range(300) t(i)';
  const { manifest } = await run(steps, rows, { output: { format: 'delta' } });
  expect(manifest).toMatchObject({ status: 'succeeded', rows: { written: 300 } });
});
