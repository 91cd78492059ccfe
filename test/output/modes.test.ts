import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { withWorkspace } from '../../src/duckdb/workspace';
import { hasCommitted } from '../../src/engine/commit/commit-outputs';
import { storageFor } from '../../src/storage/storage-for';
import { tempFolder } from '../support/folders';
import { commit, commitQuery, commitRequest, filesOf, idsIn } from '../support/outputs';
import { describeWithS3 } from '../support/s3';

const rows = (...ids) => `SELECT id::INTEGER AS id, (id % 2)::VARCHAR || '/x' AS k FROM unnest([${ids}]::INT[]) t(id)`;
const partsOf = async (path) => Object.keys(await filesOf(path)).filter((name) => name.includes('part-'));

function modes(newPath, formats = ['parquet', 'delta']) {
  describe.each(formats)('%s', (format) => {
    test('each mode does its job, and leaves only the output', async () => {
      const path = newPath();
      const write = (mode, ...ids) => commitQuery(rows(...ids), { path, format, mode, partition_by: ['k'] });
      await write('error', 1, 2);
      await expect(write('error', 3)).rejects.toMatchObject({ name: 'SpecError', code: 'output_exists' });
      await write('append', 3, 4);
      expect(await idsIn(path)).toEqual([1, 2, 3, 4]);
      await write('overwrite_partitions', 5);
      await write('overwrite_partitions');
      expect(await idsIn(path)).toEqual([2, 4, 5]);
      await write('overwrite', 7);
      expect(await idsIn(path)).toEqual([7]);
      const others = Object.keys(await filesOf(path)).filter(
        (name) => !/^k=[01]%2Fx\/part-|^_delta_log\/\d+.json$/.test(name),
      );
      expect(others).toEqual([
        '_SUCCESS',
        ...(format === 'delta' ? [] : ['_atlas/commits.json']),
        '_atlas/manifest.json',
      ]);
    });

    test('a retry changes nothing, not even after a later run', async () => {
      const path = newPath();
      const request = await commitRequest([[rows(1), { path, format, mode: 'append' }]]);
      await commit(request);
      await commit(request);
      expect(await idsIn(path)).toEqual([1]);
      await commitQuery(rows(2), { path, format });
      const before = await filesOf(path);
      await commit(request);
      expect(await filesOf(path)).toEqual(before);
    });

    test('racing appends all land, and racing triggers land once', async () => {
      const output = { path: newPath(), format, mode: 'append' };
      const requests = await Promise.all([
        ...[1, 2, 3].map((id) => commitRequest([[rows(id), output]])),
        ...[9, 9].map((id) => commitRequest([[rows(id), output]], { fingerprint: 'same', once: true })),
      ]);
      await Promise.all(requests.map(commit));
      expect(await idsIn(output.path)).toEqual([1, 2, 3, 9]);
      expect(await partsOf(output.path)).toHaveLength(4);
    });

    test('an overwritten fingerprint is forgotten, and an appended one is not', async () => {
      const request = await commitRequest([[rows(1), { path: newPath(), format }]]);
      const [{ plan }] = request.outputs;
      const has = (mode) =>
        withWorkspace((workspace) => hasCommitted([{ ...plan, mode }], request.fingerprint, workspace));
      expect(await has('overwrite')).toBe(false);
      await commit(request);
      expect(await has('overwrite')).toBe(true);
      await commitQuery(rows(2), { ...plan, placeholders: {}, mode: 'append' });
      expect([await has('overwrite'), await has('append')]).toEqual([false, true]);
    });
  });

  test('an overwrite can turn a folder into a table and back', async () => {
    const path = newPath();
    await commitQuery(rows(1, 2), { path, partition_by: ['k'] });
    await commitQuery(rows(3), { path, format: 'delta' });
    expect([await idsIn(path), (await partsOf(path)).length]).toEqual([[3], 1]);
    await commitQuery(rows(4), { path });
    expect(Object.keys(await filesOf(path))).toEqual([
      '_SUCCESS',
      '_atlas/commits.json',
      '_atlas/manifest.json',
      'part-00000.parquet',
    ]);
  });

  test('an empty output has one part, which gives way to rows; appends count on', async () => {
    const output = { path: newPath(), mode: 'append', partition_by: ['k'] };
    await commitQuery(rows(), output);
    expect([await partsOf(output.path), await idsIn(output.path)]).toEqual([['part-00000.parquet'], []]);
    await commitQuery(rows(2), output);
    await commitQuery(rows(4), output);
    expect(await partsOf(output.path)).toEqual(['k=0%2Fx/part-00000.parquet', 'k=0%2Fx/part-00001.parquet']);
  });

  test('a target that is refused keeps the others from changing', async () => {
    const [first, second] = [newPath(), newPath()].sort();
    await commitQuery(rows(1), { path: first });
    await (await storageFor(second)).write(`${second}/thesis.txt`, 'three years');
    const before = await filesOf(first);
    const request = await commitRequest([first, second].map((path) => [rows(2), { path }]));
    await expect(commit(request)).rejects.toThrow(/holds thesis\.txt/);
    expect(await filesOf(first)).toEqual(before);
  });
}

describe('a local folder', () => {
  modes(() => join(tempFolder(), 'out'));

  test('each known value of a placeholder gets its target', async () => {
    const folder = tempFolder();
    await commitQuery("SELECT 1 AS id, 'a' AS k", { path: join(folder, 'set_{k}'), placeholders: { k: ['a', 'b'] } });
    expect(await partsOf(folder)).toEqual(['set_a/part-00000.parquet', 'set_b/part-00000.parquet']);
  });
});

describe('a local folder that cannot be swapped', () => {
  modes(() => {
    const path = tempFolder();
    mkdirSync(join(path, '.atlas-work'));
    return path;
  }, ['parquet']);
});

describeWithS3('a folder on S3', () => {
  let paths = 0;
  modes(() => `s3://lake/out ${++paths}+é`);

  test('the work folder may be on the other storage, or on the same', async () => {
    const storage = await storageFor('s3://lake');
    for (const path of [join(tempFolder(), 'out'), 's3://lake/from-s3']) {
      const request = await commitRequest([[rows(1), { path }]]);
      const [part] = request.outputs[0].parts;
      await storage.upload(part.file, 's3://lake/work/a b%.part');
      part.file = 's3://lake/work/a b%.part';
      await commit(request);
      expect(await idsIn(path)).toEqual([1]);
    }
  });
});
