import { failure, run } from '../support/pipeline';

const ROWS = [{ id: 1, text: 'to bo@example.com' }];
const sanitize = { sanitize: {} };

test.each([
  [[{ sanitize: { as: 'safe' } }]],
  [[{ tokenize: {} }, { ngrams: {} }, { drop: 'words' }, sanitize]],
  [[{ derive: { a: '{b: [left(text, 9)]}', c: 'a.b[1]' } }, { drop: 'a' }, sanitize]],
  [[{ window: { features: { before: 'lag(text)' } } }, sanitize]],
  [[{ group: { features: { all: 'list(text)' } } }, sanitize]],
  [[{ derive: { copy: 'text' } }, sanitize, { impute: { columns: 'copy' } }]],
  [[{ tokenize: {} }, { count_vectorize: { column: 'words' } }, { drop: 'words' }, sanitize]],
  [[{ impute: { columns: 'id', by: 'text' } }, sanitize]],
])('%j would write raw text', async (steps) => {
  expect(await failure(steps, ROWS)).toEqual({
    code: 'raw_text',
    message: expect.stringContaining('allow_raw: [text]'),
  });
  expect((await run(steps, ROWS, { output: { allow_raw: ['TEXT'] } })).manifest.status).toBe('succeeded');
});

test.each([
  [[sanitize, sanitize, { tokenize: {} }]],
  [[{ text_stats: {} }, { derive: { n: 'len(text)', kind: "case when text like '%@%' then 'mail' end" } }, sanitize]],
  [[{ tokenize: {} }, { hashing_tf: { column: 'words' } }, { idf: {} }, { drop: 'words' }, sanitize]],
  [[{ split: {} }, { sanitize: { as: 'safe' } }, { drop: 'text' }]],
])('%j writes none', async (steps) => {
  const { rows } = await run(steps, ROWS);
  expect(JSON.stringify(rows)).toContain('<EMAIL>');
  expect(JSON.stringify(rows)).not.toContain('example');
});

test('two steps that sanitize one column count each finding once', async () => {
  const steps = [{ sanitize: { as: 'a', action: 'remove' } }, sanitize, { sanitize: { column: 'other' } }];
  const { manifest } = await run(steps, [{ ...ROWS[0], other: 'cy@example.org' }]);
  expect(manifest.findings.email).toBe(2);
});
