import { join } from 'node:path';
import { tempFolder } from '../support/folders';
import { apply, failure, run } from '../support/pipeline';

const PEOPLE = [
  { name: 'a', tenure: 4, experience: 8 },
  { name: 'b', tenure: 3, experience: 0 },
  { name: 'c', tenure: null, experience: 2 },
];

test('derive sees the columns before it, and replaces one where it stands', async () => {
  const steps = [{ derive: { Tenure: 'tenure * 2', share: 'safe_divide(TENURE, experience, -1)', one: 1 } }];
  expect(await apply(steps, PEOPLE)).toEqual([
    { name: 'a', tenure: 8, experience: 8, share: 1, one: 1 },
    { name: 'b', tenure: 6, experience: 0, share: -1, one: 1 },
    { name: 'c', tenure: null, experience: 2, share: -1, one: 1 },
  ]);
});

test('filter counts false and null as filtered', async () => {
  const { manifest, rows } = await run([{ filter: 'tenure > 3 -- a comment' }, { select: 'name' }], PEOPLE);
  expect(rows).toEqual([{ name: 'a' }]);
  expect(manifest.rows).toEqual({ read: 3, written: 1, filtered: 2, rejected: 0 });
});

test('a filter shields the steps after it', async () => {
  const steps = [
    { filter: "x similar to '[0-9]+'" },
    { derive: { n: 'x::int' } },
    { filter: 'n > 1' },
    { drop: ['x'] },
  ];
  expect(await apply(steps, [{ x: '1' }, { x: 'one' }, { x: '2' }])).toEqual([{ n: 2 }]);
});

test('lambdas, struct fields, chained calls and awkward names', async () => {
  const rows = [{ ' Padded ': 'Ab', 'a "b"; --': [1, 2], who: { age: 3 } }];
  const derive = {
    "it's": 'padded.lower()',
    twice: 'list_transform("a ""b""; --", lambda x: x * who.age)',
    total: 'list_sum(twice)',
  };
  expect(await apply([{ derive }, { select: Object.keys(derive) }], rows)).toEqual([
    { "it's": 'ab', twice: [3, 6], total: 9 },
  ]);
});

test('a few hundred steps are one query', async () => {
  const steps = Array.from({ length: 200 }, () => ({ derive: { n: 'n + 1' } }));
  expect(await apply(steps, [{ n: 0 }])).toEqual([{ n: 200 }]);
});

test.each([
  ['tenur + 1', /step 1 \(derive\).*"tenur".*Did you mean "tenure"/],
  ['name + 1', /No function matches/],
  ['tenure +', /syntax error/],
  ['1, 2', /one expression/],
  ['1) from x where (true', /syntax error/],
  ['1; drop table x', /syntax error/],
  ['sum(tenure)', /only group and window/],
  ['sum(tenure) over ()', /only the window step/],
  ['unnest([1, 2])', /UNNEST/i],
  ["(select content from read_text('x'))", /subquery/],
  ["current_setting('threads')", /current_setting/],
  ["'threads'.current_setting()", /current_setting|syntax/],
  ["json_serialize_plan('select 1')", /json_serialize_plan/],
  ["concat(*columns('.*'))", /COLUMNS/],
  ['__atlas_0', /not there/],
])('%s is refused before the run', async (text, message) => {
  const { manifest } = await run([{ derive: { x: text } }], PEOPLE);
  expect(manifest.error.message).toMatch(message);
  expect(manifest.partitions).toBe(0);
});

test('a filter must be true or false', async () => {
  expect((await failure([{ filter: 'tenure' }], PEOPLE)).message).toMatch(/true or false, but is long/);
});

test('an expression that fails on a row names its step and not the value', async () => {
  const steps = [{ derive: { a: 'len(x)' } }, { text_stats: { column: 'x' } }, { derive: { b: 'x::int' } }];
  const error = await failure(steps, [{ x: '1' }, { x: 'marmalade' }]);
  expect(error.message).toMatch(/step 3 \(derive\).*1000\.jsonl.*try_cast/);
  expect(error.message).not.toContain('marmalade');
});

describe('categorize', () => {
  const categorize = async (xml, values) => {
    const file = join(tempFolder({ 'levels.xml': xml }), 'levels.xml');
    const rows = values.map((status, n) => ({ n, status }));
    const result = await run([{ categorize: { file } }], rows);
    return { ...result.manifest, levels: result.rows?.map((row) => row.status) };
  };
  const feature = (levels, more = '') => `<feature name="Status" ${more}><levels>${levels}</levels></feature>`;

  test("the first level wins, in any case, with Java's classes", async () => {
    const xml = `<a><b>${feature(
      '<level name="N&amp;E"><match>no[tn][\\s-_]*exempt</match><match>\n  ^flsa\\h\\p{Alpha}+$\n</match></level>' +
        '<level name="007"><match><![CDATA[<x&amp;>]]></match><match>n&#111;n</match></level>',
      'default="E"',
    )}</b>${feature('<level name="SECOND"><match>.</match></level>')}<feature name="absent"/></a>`;
    const { levels, warnings } = await categorize(xml, [
      'NOT_exempt',
      'FLSA yes\n',
      'a flsa b',
      '<x&amp;>',
      'none',
      null,
    ]);
    expect(levels).toEqual(['N&E', 'N&E', 'E', '007', '007', 'E']);
    expect(warnings).toEqual([expect.stringContaining('"absent"')]);
  });

  test('values that fill the first rows get the same levels as those that come later', async () => {
    const common = ['Non-Exempt', "it's not exempt", 'salaried', 'non\0exempt', '', null];
    const values = [...Array(700).fill(common).flat(), 'NON-EXEMPT', 'non', 'exempt', 'Non-Exempt ', ...common];
    const xml = feature(
      '<level name="N\'E"><match>no[nt].exempt</match></level><level name="E"><match>^e</match></level>',
    );
    const expected = values.map((value) => (/no[nt].exempt/i.test(value) ? "N'E" : value === 'exempt' ? 'E' : null));
    expect((await categorize(xml, values)).levels).toEqual(expected);
  });

  test('a UTF-16 file, whose entities are not expanded', async () => {
    const xml = `<!DOCTYPE f [<!ENTITY e "x"><!ENTITY f SYSTEM "file:///nowhere">]>${feature('<level name="é"><match>&e;</match></level>')}`;
    expect((await categorize(Buffer.from(`\ufeff${xml}`, 'utf16le'), ['x', '&e;'])).levels).toEqual([null, 'é']);
  });

  test('mistakes are located', async () => {
    const lookahead = feature('<level name="L"><match>a(?=b)</match></level>');
    expect((await categorize(lookahead, ['a'])).error.message).toMatch(/feature "Status", level "L".*lookaround/);
    expect((await categorize('<a>\n<feature name="x">\n</a>', ['a'])).error.message).toMatch(/levels\.xml:3/);
  });

  test('inline levels', async () => {
    const step = { categorize: { column: 'x', levels: { "it's": 'a', number: [4] } } };
    expect(await apply([step], [{ x: 'A' }, { x: '14' }, { x: 'z' }])).toEqual([
      { x: "it's" },
      { x: 'number' },
      { x: null },
    ]);
  });
});
