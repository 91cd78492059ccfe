import { createHmac } from 'node:crypto';
import { SpecError } from '../../src/errors';
import { sanitize } from '../../src/steps/text/sanitize';
import { stringsOf, textsOf } from '../../src/text/batch/batch';
import { sanitizing } from './support';

const prepare = (options) => sanitize.prepare(sanitize.options.parse(options), {});
const open = (options) => sanitize.open(sanitize.options.parse(options), { found() {} });

afterEach(() => {
  delete process.env.ATLAS_HASH_KEY;
});

test('masks, keeps null, and counts by kind and by rule', async () => {
  const findings = {};
  const run = await sanitizing({ rules: [{ name: 'ticket', pattern: 'TCK-\\d+' }] }, findings);
  expect(run(['TCK-99812 from bo@example.com', null, '', 'al@example.com <EMAIL>'])).toEqual([
    '<TICKET> from <EMAIL>',
    null,
    '',
    '<EMAIL> <EMAIL>',
  ]);
  expect(findings).toEqual({ ticket: 1, email: 2 });
  expect(run([])).toEqual([]);
});

test('remove trims every text, and lowercase spares masks', async () => {
  const rows = ['bo@example.com Wrote 12345 Words\n', '\u3000Plain ', null];
  expect((await sanitizing({ action: 'remove' }))(rows)).toEqual(['Wrote  Words', 'Plain', null]);
  expect((await sanitizing({ lowercase: true }))(rows)).toEqual(['<EMAIL> wrote <ID> words\n', '\u3000plain ', null]);
});

test('only the rows that change are handed back', async () => {
  const source = textsOf(['plain', 'to bo@example.com', null]);
  const [{ edited }] = (await open({}))([source]);
  expect(edited.source).toBe(source);
  expect(stringsOf(edited.replacements)).toEqual([null, 'to <EMAIL>', null]);
});

test('steps that share a search keep their own results', async () => {
  const [first, second] = [await open({}), await open({})];
  const results = [first([textsOf(['bo@example.com'])]), second([textsOf(['order 12345'])])];
  expect(results.map(([texts]) => stringsOf(texts))).toEqual([['<EMAIL>'], ['order <ID>']]);
});

test('rules go first, join where they overlap, and ignore empty matches', async () => {
  const rules = [
    { name: 'staff', pattern: '\\w+@corp\\.example' },
    { name: 'site', pattern: 'example/\\w+' },
    { name: 'zeds', pattern: 'z*' },
  ];
  const run = await sanitizing({ rules });
  expect(run(['bo@corp.example/team zz al@example.com'])).toEqual(['<STAFF> <ZEDS> <EMAIL>']);
});

test('allowed values stay whole, in any case, but values that only contain them do not', async () => {
  const run = await sanitizing({ allow: ['help12345@example.com', 'ISO 27001', 8080] });
  expect(run(['Help12345@Example.com xhelp12345@example.com', 'iso 27001, 27001, :8080 80801'])).toEqual([
    'Help12345@Example.com <EMAIL>',
    'iso 27001, <ID>, :8080 <ID>',
  ]);
});

test('a pattern that cannot run is refused at its place', async () => {
  const error = await prepare({ rules: [{ name: 'twice', pattern: '(a)\\1' }] }).catch((error) => error);
  expect(error).toBeInstanceOf(SpecError);
  expect(error.at).toEqual(['rules', 0, 'pattern']);
});

describe('hash', () => {
  test('needs a key', async () => {
    await expect(prepare({ action: 'hash' })).rejects.toThrow(/ATLAS_HASH_KEY/);
    await expect(open({ action: 'hash' })).rejects.toThrow(/ATLAS_HASH_KEY/);
  });

  test.each([
    ['EMAIL', 'bo@example.com', ['bo@example.com', 'Bo%40Example.COM']],
    ['PHONE', '2025550147', ['(202) 555-0147', '２０２－５５５－０１４７']],
    ['CARD', '4111111111111111', ['4111-1111-1111-1111']],
    ['IBAN', 'GB82WEST12345698765432', ['gb82 west 1234 5698 7654 32']],
    ['IP', '2001:db8::a', ['2001:DB8::A']],
  ])('of %s is the HMAC of one spelling', async (name, canonical, spellings) => {
    process.env.ATLAS_HASH_KEY = 'first key';
    const hash = createHmac('sha256', 'first key').update(canonical).digest('hex').slice(0, 12);
    expect((await sanitizing({ action: 'hash' }))(spellings)).toEqual(spellings.map(() => `<${name}:${hash}>`));
  });

  test('makes the options depend on the key without holding it, and refuses a worker with another', async () => {
    process.env.ATLAS_HASH_KEY = 'first key';
    const first = await prepare({ action: 'hash' });
    expect(await prepare(first)).toEqual(first);
    expect(JSON.stringify(first)).not.toContain('first key');
    process.env.ATLAS_HASH_KEY = 'second key';
    expect(await prepare({ action: 'hash' })).not.toEqual(first);
    await expect(open(first)).rejects.toThrow(/same key/);
  });
});
