import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempFolder } from '../support/folders';
import { apply, failure, run, sidecar } from '../support/pipeline';

const ids = (count) => Array.from({ length: count }, (_, id) => ({ id }));

test('a split is the documented function of seed and key, which no release may change', async () => {
  const expected = ({ id }) => {
    const hash = createHash('md5')
      .update(`7/${String(id).length}:${id}`)
      .digest();
    const draw = Number(hash.readBigUInt64LE(8) >> 11n) / 2 ** 53;
    return { id, split: draw < 0.75 ? 'a' : 'b' };
  };
  const step = { split: { weights: { a: 3, none: 0, b: 1 }, seed: 7 } };
  expect(await apply([step], ids(300), { files: 3 })).toEqual(ids(300).map(expected));
});

test('a stratified split is within a row of its weights in every class', async () => {
  const rows = ids(530).map(({ id }) => ({ id, label: id < 7 ? null : id % 25 === 0 }));
  const result = await apply([{ split: { stratify: 'label' } }], rows, { files: 4 });
  for (const label of [null, true, false]) {
    const members = result.filter((row) => row.label === label);
    for (const [name, weight] of Object.entries({ train: 0.7, validation: 0.15, test: 0.15 })) {
      const size = members.filter((row) => row.split === name).length;
      expect(Math.abs(size - weight * members.length)).toBeLessThanOrEqual(1);
    }
  }
});

test('fitted steps learn from the first split alone, even once its column is gone', async () => {
  const rows = ids(60).map(({ id }) => ({ id, v: id % 5 ? id * id + 0.5 : null, text: `w${id}` }));
  const split = { split: { key: 'id', weights: { train: 1, test: 1 } } };
  const train = (await apply([split], rows)).filter((row) => row.split === 'train');
  const fitted = [{ impute: { columns: 'v' } }, { tokenize: {} }, { count_vectorize: { column: 'words' } }];
  const result = await apply([split, { drop: 'split' }, ...fitted], rows, { files: 3 });
  const values = train.flatMap(({ v }) => v ?? []).sort((a, b) => a - b);
  expect(result[0].v).toBe((values[(values.length - 1) >> 1] + values[values.length >> 1]) / 2);
  expect(result.filter((row) => row.raw_features.indices.length).map(({ id }) => id)).toEqual(
    train.map(({ id }) => id),
  );
});

describe('a saved model', () => {
  const TABLE = [{ outliers: { columns: 'v', action: 'clip' } }, { impute: { columns: ['v', 'kind'] } }];
  const TEXT = [{ tokenize: {} }, { hashing_tf: { column: 'words', num_features: 16 } }, { idf: {} }];
  const ROWS = [1, 2, 3, 4, 5, 100.5, 200, 300].map((v, n) => ({
    g: n < 5 ? 1 : null,
    v,
    kind: n < 5 ? 'x' : 'y',
    text: `a ${n}`,
  }));
  const grouping_columns = ['g'];
  let model;
  let fitted;
  beforeAll(async () => {
    ({ out: model, rows: fitted } = await run([...TABLE, ...TEXT], ROWS, { grouping_columns, files: 2 }));
  });

  test('gives the training rows the same features, in one stage', async () => {
    const { rows, manifest, out } = await run([...TABLE, ...TEXT], ROWS, { grouping_columns, model, files: 2 });
    expect(rows).toEqual(expect.arrayContaining(fitted));
    expect(manifest.stages).toHaveLength(1);
    expect(sidecar(out, 'model.json')).toBe(sidecar(model, 'model.json'));
  });

  test('fills and clips new rows by their group; a new group gets the overall fill and no bounds', async () => {
    const rows = [
      { g: 1, v: 50.5, kind: null },
      { g: null, v: null, kind: null },
      { g: 9, v: null, kind: null },
      { g: 9, v: 9000, kind: 'z' },
    ];
    const result = await apply(TABLE, rows, { grouping_columns, model, input: { schema: { g: 'double' } } });
    expect(result).toEqual(
      expect.arrayContaining([
        { g: 1, v: 7, kind: 'x' },
        { g: null, v: 200, kind: 'y' },
        { g: 9, v: 4.5, kind: 'x' },
        { g: 9, v: 9000, kind: 'z' },
      ]),
    );
  });

  test.each([
    [[TEXT[0], { hashing_tf: { column: 'words' } }, TEXT[2]], /another num_features in hashing_tf/],
    [[TEXT[0], { count_vectorize: { column: 'words' } }], /step 2 \(count_vectorize\) has no state/],
    [[{ impute: { columns: 'v' } }], /fitted by g, but here groups by none/],
    [[{ impute: { columns: 'text', by: 'g' } }], /no mode of "text"/],
  ])('is refused for a spec that it does not fit', async (steps, message) => {
    expect(await failure(steps, ROWS, { model })).toEqual({
      code: 'bad_model',
      message: expect.stringMatching(message),
    });
  });

  test.each([
    ['{"format_version": 1, "na', /not a whole model\.json/],
    ['{"format_version": 2}', /later release/],
  ])('%s is refused', async (content, message) => {
    const file = join(tempFolder(), 'model.json');
    writeFileSync(file, content);
    expect((await failure(TEXT, ROWS, { model: file })).message).toMatch(message);
  });
});
