import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ListMultipartUploadsCommand, PutObjectCommand } from '@aws-sdk/client-s3';
import { inParallel } from '../../src/storage/in-parallel';
import { localStorage } from '../../src/storage/local-storage';
import { s3Storage } from '../../src/storage/s3/s3-storage';
import { startFaultyProxy } from '../support/faulty-proxy';
import { tempFolder } from '../support/folders';
import { describeWithS3 } from '../support/s3';

function behavesAsStorage(storage, newFolder) {
  test('lists, reads and removes files with awkward names', async () => {
    const folder = newFolder();
    for (const name of ['a b+é%20&.txt', 'k=1/x', 'k=1/skip/y', 'k=10/z'])
      await storage.write(`${folder}/${name}`, name);
    const names = async (enter) => (await storage.list(folder, enter)).map(({ path }) => path.slice(folder.length + 1));
    expect(await names((path) => !path.endsWith('skip'))).toEqual(['a b+é%20&.txt', 'k=1/x', 'k=10/z']);
    expect(await storage.children(folder)).toEqual({ files: ['a b+é%20&.txt'], folders: ['k=1', 'k=10'] });
    expect([await storage.stat(`${folder}/k=1`), await storage.stat(`${folder}/none`)]).toEqual([undefined, undefined]);
    await storage.copy(`${folder}/a b+é%20&.txt`, `${folder}/k=1/x`);
    expect(readFileSync(await storage.localize(`${folder}/k=1/x`, tempFolder()), 'utf8')).toBe('a b+é%20&.txt');
    await storage.remove(`${folder}/k=1`);
    expect(await names()).toEqual(['a b+é%20&.txt', 'k=10/z']);
    await expect(storage.read(`${folder}/k=1/x`)).rejects.toMatchObject({ code: 'not_found' });
  });

  test('reads ranges, even empty ones and those past the end', async () => {
    const path = `${newFolder()}/digits`;
    await storage.write(path, '0123456789');
    const ranges = [
      [2, 5],
      [0, 1],
      [8, 99],
      [4, 4],
      [10, 12],
    ];
    const read = await Promise.all(ranges.map(([start, end]) => storage.read(path, { start, end })));
    expect(read.map(String)).toEqual(['234', '0', '89', '', '']);
  });

  test('only one of several creates a file', async () => {
    const path = `${newFolder()}/entry`;
    const won = await Promise.all([0, 1, 2, 3, 4, 5].map((n) => storage.create(path, String(n))));
    expect(won.filter(Boolean)).toHaveLength(1);
    expect(String(await storage.read(path))).toBe(String(won.indexOf(true)));
  });

  test('a file that was replaced is not removed in place of the old one', async () => {
    const folder = newFolder();
    await storage.write(`${folder}/f`, 'old');
    const [old] = await storage.list(folder);
    await storage.write(`${folder}/f`, 'newer');
    await storage.removeUnchanged(old);
    const [current] = await storage.list(folder);
    expect(current.size).toBe(5);
    await storage.removeUnchanged(current);
    expect(await storage.list(folder)).toEqual([]);
  });
}

describe('local storage', () => behavesAsStorage(localStorage, tempFolder));

describeWithS3('S3', (s3) => {
  let folders = 0;
  behavesAsStorage(s3Storage, () => `s3://lake/folder ${++folders}`);

  let proxy;
  async function through(choose) {
    proxy = await startFaultyProxy(s3.env.AWS_ENDPOINT_URL, choose);
    process.env.AWS_ENDPOINT_URL = proxy.url;
  }
  afterEach(async () => {
    await proxy?.stop();
    proxy = undefined;
    delete process.env.AWS_MAX_ATTEMPTS;
  });

  test('lists past one page, and skips the markers of folders', async () => {
    await s3.client.send(new PutObjectCommand({ Bucket: 'lake', Key: 'many/marker/', Body: Buffer.alloc(0) }));
    await inParallel(Array.from({ length: 1010 }), (_, index) => s3Storage.write(`s3://lake/many/${index}`, ''));
    expect(await s3Storage.list('s3://lake/many')).toHaveLength(1010);
    expect((await s3Storage.children('s3://lake/many')).files).toHaveLength(1010);
  });

  test('a large file goes up in pieces through 503s, and comes down through broken connections', async () => {
    const content = randomBytes(17 * 2 ** 20);
    const seen = new Map();
    await through(({ method, url }) => {
      const key = `${method} ${url}`;
      seen.set(key, (seen.get(key) ?? 0) + 1);
      if (method === 'GET') return seen.get(key) <= 2 ? 'cut' : undefined;
      if (seen.get(key) > 1) return undefined;
      return method === 'POST' && url.includes('uploadId') ? 'lose' : 'refuse';
    });
    await s3Storage.upload(join(tempFolder({ big: content }), 'big'), 's3://lake/big');
    expect([...seen.keys()].filter((key) => key.includes('partNumber'))).toHaveLength(2);
    expect(readFileSync(await s3Storage.localize('s3://lake/big', tempFolder())).equals(content)).toBe(true);
  });

  test('an upload that fails leaves no pieces', async () => {
    await through(({ url }) => (url.includes('partNumber=2') ? 'refuse' : undefined));
    process.env.AWS_MAX_ATTEMPTS = '2';
    const upload = s3Storage.upload(join(tempFolder({ big: Buffer.alloc(17 * 2 ** 20) }), 'big'), 's3://lake/failed');
    await expect(upload).rejects.toMatchObject({
      retryable: true,
      message: expect.stringMatching(/s3:\/\/lake\/failed.*SlowDown/),
    });
    expect((await s3.client.send(new ListMultipartUploadsCommand({ Bucket: 'lake' }))).Uploads ?? []).toEqual([]);
  });

  test("a create whose answer was lost knows its own object from another's", async () => {
    let puts = 0;
    await through(({ method }) => (method === 'PUT' && ++puts % 2 === 1 ? 'lose' : undefined));
    expect(await s3Storage.create('s3://lake/once', 'same')).toBe(true);
    expect(await s3Storage.create('s3://lake/once', 'same')).toBe(false);
  });

  test('a file that changes between two pieces of a download is an error', async () => {
    await s3Storage.write('s3://lake/moving', randomBytes(100_000));
    let gets = 0;
    await through(({ method }) => (method === 'GET' && ++gets === 1 ? 'cut' : undefined));
    const stream = await s3Storage.stream('s3://lake/moving');
    await s3Storage.write('s3://lake/moving', randomBytes(100_000));
    await expect(stream.toArray()).rejects.toMatchObject({ code: 'file_changed' });
  });

  test('a source that goes just before it is copied is named as missing', async () => {
    await s3Storage.write('s3://lake/going', 'soon');
    await through(async ({ headers }) => {
      if (headers['x-amz-copy-source']) await s3Storage.remove('s3://lake/going');
    });
    await expect(s3Storage.copy('s3://lake/going', 's3://lake/copy')).rejects.toMatchObject({
      code: 'not_found',
      message: 's3://lake/going does not exist.',
    });
  });

  describe.each([
    ['a new file', undefined],
    ['a file that exists', 'oldest'],
  ])('a copy to %s', (_, initial) => {
    let [from, to] = ['', ''];
    const isCopy = ({ headers }) => 'x-amz-copy-source' in headers;
    const contentOf = async (path) => String(await s3Storage.read(path));
    beforeEach(async () => {
      [from, to] = [`s3://lake/${++folders}/from`, `s3://lake/${folders}/to`];
      await s3Storage.write(from, 'older');
      if (initial) await s3Storage.write(to, initial);
    });

    test('that is overtaken leaves the newer content, once its source has gone', async () => {
      let step = 0;
      await through(async (request) => {
        if (step === 0 && isCopy(request)) {
          await s3Storage.write(to, 'newer');
          step = 1;
        } else if (step === 1) {
          step = 2;
          await s3Storage.remove(from);
        }
      });
      await expect(s3Storage.copy(from, to)).rejects.toMatchObject({ code: 'not_found' });
      expect(await contentOf(to)).toBe('newer');
    });

    test('that is overtaken is made again, while its source stays', async () => {
      await through(async (request) => (isCopy(request) ? s3Storage.write(to, 'newer') : undefined));
      await s3Storage.copy(from, to);
      expect(await contentOf(to)).toBe('older');
    });

    test.each([412, 501])('is made on a server that answers %i to any condition', async (status) => {
      await through(({ headers }) => (headers['if-match'] || headers['if-none-match'] ? status : undefined));
      await s3Storage.copy(from, to);
      expect(await contentOf(to)).toBe('older');
    });
  });

  test('mistakes are named, and not retried', async () => {
    const scratch = tempFolder();
    await expect(s3Storage.list('s3://no-such-bucket/a')).rejects.toThrow('the bucket "no-such-bucket" does not exist');
    await expect(s3Storage.localize('s3://lake/none', scratch)).rejects.toThrow('s3://lake/none does not exist.');
    expect(readdirSync(scratch)).toEqual([]);
    process.env.AWS_SECRET_ACCESS_KEY = 'mistyped';
    for (const call of ['stat', 'list']) {
      const error = await s3Storage[call]('s3://lake/a').catch((failure) => failure);
      expect(error).toMatchObject({ retryable: false, message: expect.stringMatching(/s3:\/\/lake\/a.*credentials/) });
      expect(error.message).not.toContain('mistyped');
    }
  });
});
