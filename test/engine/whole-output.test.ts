import { join } from 'node:path';
import { summary } from '../../src/cli/summary';
import { plain } from '../../src/cli/terminal';
import { tempFolder } from '../support/folders';
import { apply, failure, run, sidecar } from '../support/pipeline';

const META = { note: 'ring 202-555-0147', tags: ['cy@example.com', null], n: 12345 };
const TICKETS = [
  { id: 1, text: 'mail ann@example.com', sender: 'bo@example.com', meta: META },
  { id: 2, text: null, sender: 'di@example.com 10.0.0.1', meta: null },
];
const sanitize = { sanitize: {} };
const only = (...columns) => ({ sanitize: { columns } });

describe('sanitize', () => {
  test('takes every string, and changes nothing else', async () => {
    const { rows, manifest } = await run([{ sanitize: { columns: 'all' } }], TICKETS, { checks: [{ no_pii: 'all' }] });
    expect(rows).toEqual([
      {
        id: 1,
        text: 'mail <EMAIL>',
        sender: '<EMAIL>',
        meta: { note: 'ring <PHONE>', tags: ['<EMAIL>', null], n: 12345 },
      },
      { id: 2, text: null, sender: '<EMAIL> <IP>', meta: null },
    ]);
    expect([manifest.findings, manifest.unmasked, manifest.warnings]).toEqual([
      { email: 4, ip: 1, phone: 1 },
      undefined,
      [],
    ]);
  });

  test('reaches through lists and maps, over many batches', async () => {
    const table = `SELECT [{who: 'a' || i || '@example.com', keep: 'k@example.com'}, NULL] AS items,
      CASE WHEN i % 2 = 0 THEN MAP {'a@example.com': ['10.0.0.1'], 'b@example.com': []} END AS m FROM range(5000) r(i)`;
    const { rows, manifest } = await run([only('ITEMS.who', 'm')], table);
    const m = [
      { key: '<EMAIL>', value: ['<IP>'] },
      { key: '<EMAIL> (2)', value: [] },
    ];
    const items = [{ who: '<EMAIL>', keep: 'k@example.com' }, null];
    expect(rows).toEqual(rows.map((_, i) => ({ items, m: i % 2 ? null : m })));
    expect([manifest.findings, manifest.unmasked]).toEqual([{ email: 10_000, ip: 2500 }, { items: { email: 5000 } }]);
  });

  test.each([
    [[only('meta.nite')], /"meta" has no field "nite".*Did you mean "note"/],
    [[only('meta.n')], /"meta.n" holds no text/],
    [[only('id')], /"id" is long, but must be a string/],
    [[{ sanitize: { column: 'meta.note', as: 'x' } }], /in place/],
    [[{ derive: { copy: 'meta.note' } }, only('meta.note')], /"copy" would hold raw text of "meta"/],
    [[{ derive: { s: "{a: text, b: ''}" } }, only('s.b', 'text')], /"s" would hold raw text of "text"/],
    [[{ tokenize: {} }, { sanitize: { columns: 'all' } }], /"words" would hold raw text of "text"/],
    [[{ tokenize: {} }, { derive: { text: 'trim(text)' } }, sanitize], /"words" would hold raw text of "text"/],
  ])('%j is refused', async (steps, message) => expect((await failure(steps, TICKETS)).message).toMatch(message));
});

describe('what is left unmasked', () => {
  test('is counted, by column, in the manifest, a warning and the summary', async () => {
    const { manifest } = await run([sanitize, only('meta.note')], TICKETS, { files: 2 });
    expect(manifest.unmasked).toEqual({ meta: { email: 1 }, sender: { email: 2, ip: 1 } });
    expect(manifest.warnings).toContainEqual(expect.stringMatching(/"sender".*2 email, 1 ip.*allow_raw: \[sender\]/));
    expect(summary(manifest, 1, plain)).toMatch(/Unmasked +meta: 1 email\n +sender: 2 email · 1 ip/);
  });

  test.each([
    [[], {}, undefined],
    [[sanitize], { allow_raw: ['SENDER', 'meta'] }, undefined],
    [[sanitize], { columns: ['sender'], where: 'id = 1' }, { sender: { email: 1 } }],
    [[{ sanitize: { allow: ['ann@example.com'] } }, { derive: { up: 'upper(text)' } }], { columns: ['up'] }, undefined],
    [[sanitize, { derive: { both: 'text || sender' } }], { columns: ['both'] }, { both: { email: 1 } }],
  ])('%j into %j', async (steps, output, unmasked) => {
    expect((await run(steps, TICKETS, { output })).manifest.unmasked).toEqual(unmasked);
  });
});

test.each([
  [{ no_pii: 'all' }, 2],
  [{ no_pii: ['meta.tags'] }, 1],
  [{ no_pii: 'all', detect: ['ip'] }, 1],
  [{ no_pii: ['greeting'] }, 0],
  [{ no_pii: ['greeting'], detect: 'all' }, 2],
])('the check %j fails %i rows', async (check, failing) => {
  const steps = [{ derive: { greeting: "'Thanks, Maria Okafor'" } }];
  const { manifest } = await run(steps, TICKETS, { checks: [{ ...check, on_fail: 'warn' }] });
  expect(manifest.checks[0].failed_rows).toBe(failing);
});

test('no_pii: all looks only at what is written', async () => {
  expect(await apply([], TICKETS, { checks: [{ no_pii: 'all' }], output: { columns: ['id'] } })).toHaveLength(2);
});

test.each([[[]], [['k']]])('a fill of impute by %j is saved masked, unless allow_raw says otherwise', async (by) => {
  const rows = ['mail ann@example.com', null].map((body) => ({ k: 1, body }));
  const steps = [{ impute: { by } }, { rename: { body: 'text' } }, sanitize];
  const first = await run(steps, rows);
  expect(sidecar(first.out, 'model.json')).toMatch(/^(?!.*ann@).*mail <EMAIL>/);
  expect(await apply(steps, rows, { model: first.out })).toEqual(first.rows);
  expect(first.rows[1].text).toBe('mail <EMAIL>');
  expect(sidecar((await run(steps, rows, { output: { allow_raw: ['text'] } })).out, 'model.json')).toContain('ann@');
});

test('a private key over several lines is masked if they are joined, and else raises a warning', async () => {
  const pem = (word) => `-----${word} PRIVATE KEY-----`;
  const log = `2026-01-02 03:04:05 loaded ${pem('BEGIN')}\n${'q7Zt'.repeat(16)}\n${pem('END')}\n2026-01-02 03:04:06 up\n`;
  const path = join(tempFolder({ 'a.log': log }), 'a.log');
  const { manifest } = await run([sanitize], [], { input: { path } });
  expect([manifest.warnings, manifest.findings]).toEqual([[expect.stringContaining('input.multiline')], {}]);
  const joined = await run([sanitize], [], { input: { path, multiline: true } });
  expect([joined.rows[0].text, joined.manifest.warnings]).toEqual(['2026-01-02 03:04:05 loaded <SECRET>', []]);
});
