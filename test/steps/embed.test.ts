import { createHash } from 'node:crypto';
import { chmodSync, existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { announcements } from '../../src/announce';
import { embed } from '../../src/steps/text/embed';
import { fetchModel, MINILM } from '../../src/text/embedding/model-files';
import { ModelTokenizer } from '../../src/text/embedding/model-tokenizer';
import { installInCache, ONNX_VERSION } from '../../src/text/embedding/onnx-runtime';
import { tempFolder } from '../support/folders';
import { applyStep, openStep } from '../support/kernels';

const announced = [];
const listen = (message) => announced.push(message);
beforeAll(() => announcements.subscribe(listen));
afterAll(() => announcements.unsubscribe(listen));

const dot = (a, b) => a.reduce((sum, value, at) => sum + value * b[at], 0);

describe('with the real model', () => {
  let folder;
  beforeAll(async () => {
    folder = await fetchModel(MINILM);
  }, 600_000);

  test('vectors have length 1 and follow meaning; empty text has none', async () => {
    const texts = ['The cat sat on the mat.', null, 'A kitten rests on a rug.', '', 'Interest rates rose again.'];
    const [cat, none, kitten, empty, rates] = await applyStep(embed, {}, texts);
    expect([none, empty, cat.length]).toEqual([null, null, 384]);
    expect(dot(cat, cat)).toBeCloseTo(1, 6);
    expect(dot(cat, kitten)).toBeGreaterThan(0.5);
    expect(dot(cat, rates)).toBeLessThan(0.2);
  });

  test('a row is the same in any batch', async () => {
    const run = await openStep(embed);
    const texts = ['one two', 'a much longer text than the others', 'red blue', 'so long'];
    expect(run(texts)).toEqual(texts.flatMap((text) => run([text])));
  });

  test('text past max_tokens does not count', async () => {
    const [long, cut] = await applyStep(embed, { max_tokens: 8 }, ['a b c d e f '.repeat(100_000), 'a b c d e f']);
    expect(long).toEqual(cut);
  });

  // The ids are those of the Rust tokenizer, which sentence-transformers uses.
  test.each([
    ['ΟΔΟΣ Café', [101, 1169, 29722, 29730, 29733, 7668, 102]],
    ['a𠀀b', [101, 1037, 100, 1038, 102]],
    ['constructor __proto__', [101, 9570, 2953, 1035, 1035, 15053, 1035, 102]],
    [`${' '.repeat(500)}late ${'é'.repeat(500)} words`, [101, 2397, 100, 2616, 102]],
  ])('token case %#', (text, ids) => {
    const bytes = Buffer.from(text);
    expect(new ModelTokenizer(join(folder, 'tokenizer.json'), undefined).ids(bytes, 0, bytes.length, 8)).toEqual(ids);
  });

  test('a folder serves as the model, and its files decide what a rerun reuses', async () => {
    const copy = tempFolder({ 'tokenizer.json': readFileSync(join(folder, 'tokenizer.json')) });
    symlinkSync(join(folder, 'model.onnx'), join(copy, 'model.onnx'));
    const options = embed.locate(embed.options.parse({ model: 'mine' }), () => copy);
    expect(await applyStep(embed, options, ['hello'])).toEqual(await applyStep(embed, {}, ['hello']));
    const before = await embed.prepare(options, { warn() {}, fetch: false });
    writeFileSync(join(copy, 'tokenizer.json'), '{}');
    expect(await embed.prepare(options, { warn() {}, fetch: false })).not.toEqual(before);
    await expect(applyStep(embed, options, ['hello'])).rejects.toThrow('tokenizer.json is not valid');
  });

  test('a broken network is named', async () => {
    const model = tempFolder({ 'tokenizer.json': readFileSync(join(folder, 'tokenizer.json')), 'model.onnx': 'x' });
    await expect(applyStep(embed, { model }, ['hello'])).rejects.toThrow('model.onnx is not valid');
  });
});

test.each([
  [{ model: '/no/such/folder' }, 'has no tokenizer.json'],
  [{ max_tokens: 600 }, 'at most 512'],
])('%j is refused before any work', async (options, cause) => {
  await expect(openStep(embed, options)).rejects.toMatchObject({
    name: 'SpecError',
    message: expect.stringContaining(cause),
  });
});

test('the version to install on first use is the one that package.json pins', () => {
  expect(require('../../package.json').optionalDependencies['onnxruntime-node']).toBe(ONNX_VERSION);
});

describe('first use', () => {
  const sha256 = createHash('sha256').update('weights').digest('hex');
  const model = (path) => ({ repository: 'lab/tiny', revision: 'abc', files: [{ path, size: 7, sha256 }] });
  const environment = { ...process.env };
  const served = {
    '/lab/tiny/resolve/main/onnx/good': 'weights',
    '/lab/tiny/resolve/main/bad': 'garbage',
    '/lab/tiny/resolve/abc/moved': 'weights',
    '/lab/tiny/resolve/main/moved': 'changed',
  };
  let requests = 0;
  const server = createServer(({ url }, response) => {
    requests++;
    response.writeHead(served[url] ? 200 : 404, { connection: 'close' }).end(served[url]);
  });
  beforeAll(() => new Promise((done) => server.listen(0, '127.0.0.1', done)));
  beforeEach(() => {
    Object.assign(process.env, {
      ATLAS_CACHE: tempFolder(),
      HF_ENDPOINT: `http://127.0.0.1:${server.address().port}/`,
    });
  });
  afterAll(() => {
    process.env = environment;
    server.close();
  });

  test('downloads once, with progress, even in a race, and again for a damaged file', async () => {
    const [folder] = await Promise.all([fetchModel(model('onnx/good')), fetchModel(model('onnx/good'))]);
    expect(readdirSync(process.env.ATLAS_CACHE)).toEqual(['tiny']);
    expect(announced.at(-1)).toMatch(/Downloading tiny .* 100%/);
    requests = 0;
    await fetchModel(model('onnx/good'));
    expect(requests).toBe(0);
    writeFileSync(join(folder, 'good'), 'cut');
    await fetchModel(model('onnx/good'));
    expect(readFileSync(join(folder, 'good'), 'utf8')).toBe('weights');
  });

  test('a file that has changed upstream comes from its pinned revision', async () => {
    expect(readFileSync(join(await fetchModel(model('moved')), 'moved'), 'utf8')).toBe('weights');
  });

  test.each([
    ['bad', 'SHA-256'],
    ['gone', 'HTTP 404'],
  ])('a %s file leaves nothing, and the message says what to do', async (path, cause) => {
    await expect(fetchModel(model(path))).rejects.toThrow(new RegExp(`${cause}.*HF_ENDPOINT.*folder`));
    expect(readdirSync(process.env.ATLAS_CACHE)).toEqual([]);
  });

  function useNpm(script) {
    const folder = tempFolder({ npm: `#!/bin/sh\n${script}\n` });
    chmodSync(join(folder, 'npm'), 0o755);
    process.env.PATH = `${folder}:${environment.PATH}`;
  }

  test('installs a dropped ONNX Runtime without its script', async () => {
    useNpm('mkdir -p node_modules/onnxruntime-node/dist && echo "$@" > node_modules/onnxruntime-node/dist/binding.js');
    const call = readFileSync(join(await installInCache(), 'dist', 'binding.js'), 'utf8');
    expect(call).toContain(`install onnxruntime-node@${ONNX_VERSION} --ignore-scripts`);
  });

  test('says how to install it when npm fails', async () => {
    useNpm('echo "npm error code ENOTFOUND" >&2; exit 1');
    await expect(installInCache()).rejects.toThrow(/npm failed \(ENOTFOUND\).*run: npm install/);
  });

  test('a check fetches nothing', async () => {
    await embed.prepare(embed.options.parse({}), { warn() {}, fetch: false });
    expect(existsSync(join(process.env.ATLAS_CACHE, 'all-MiniLM-L6-v2'))).toBe(false);
  });
});
