import { withWorkspace } from '../src/duckdb/workspace';
import { DataError, fromFailure, toFailure } from '../src/errors';

test("another library's message never survives", async () => {
  const thrown = [
    await Promise.resolve('{"a": marmalade')
      .then(JSON.parse)
      .catch((error) => error),
    await withWorkspace(({ db }) => db.rows("SELECT 'marmalade'::INT")).catch((error) => error),
    new Error('in marmalade.js:1:2'),
    'marmalade',
  ];
  for (const error of thrown) expect(JSON.stringify(toFailure(error))).not.toContain('marmalade');
});

test("Atlas's own errors cross a process whole", () => {
  const error = fromFailure(JSON.parse(JSON.stringify(toFailure(new DataError('corrupt_file', 'a.gz is cut off')))));
  expect(error).toBeInstanceOf(DataError);
  expect([error.code, error.message, error.retryable]).toEqual(['corrupt_file', 'a.gz is cut off', false]);
});
