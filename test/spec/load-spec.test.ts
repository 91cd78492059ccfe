import { join } from 'node:path';
import { withDate } from '../../src/spec/dates';
import { specJsonSchema } from '../../src/spec/json-schema';
import { loadSpec } from '../../src/spec/load-spec';
import { parseSetting } from '../../src/spec/overrides';
import { presetNames } from '../../src/spec/presets';
import { tempFolder } from '../support/folders';

async function load(content, overrides = {}) {
  const cwd = tempFolder({ 'jobs/job.yaml': content });
  return { cwd, ...(await loadSpec('jobs/job.yaml', overrides, { cwd })) };
}

test.each([
  ['steps:\n  - sanitize\n  - tokenise: {}', /job\.yaml:3: .*Did you mean "tokenize"/],
  ['steps:\n  - tokenize:\n      lowercase: true\n      min_lenght: 2', /job\.yaml:4: .*"min_lenght".*"min_length"/],
  ['steps:\n  - tokenize:\n    min_length: 2', /job\.yaml:2: .*indented/],
  ['name: a\nouptut: {}', /job\.yaml:2: .*"output"/],
  ['output:\n  format: parqet', /job\.yaml:2: output\.format: .*Did you mean "parquet"/],
  ['input:\n  limit: many', /job\.yaml:2: input\.limit: expected a number, but found text/],
  ['input:\n  partition_size: big', /a size such as 32MB/],
  ['steps:\n  - group: {by: a}', /job\.yaml:2: steps\[0\]\.group\.features: this is required/],
  ['steps:\n  - filter:', /steps\[0\]\.filter: expected text/],
  ['checks:\n  - {unique: a, on_fail: reject}', /only expect and no_pii/],
  ['checks:\n  - {name: a}', /exactly one of/],
  ['steps:\n  - constructor: {}', /no step "constructor"/],
  ['a: 1\nb: [\n', /job\.yaml:\d: this is not valid YAML/],
  ['- a', /A spec is a map/],
  [`#${'x'.repeat(1 << 20)}`, /over 1 MB/],
])('mistake %# is named and located', async (content, message) => {
  await expect(load(content)).rejects.toMatchObject({ name: 'SpecError', message: expect.stringMatching(message) });
});

test("a file's paths start at its folder, and the command line's at the current one", async () => {
  const content = 'input: {path: [a, s3a://b/c/]}\nsteps: [categorize: {file: x.xml}]\noutput: {path: o}';
  const { spec, cwd } = await load(content, { output: 'there' });
  expect(spec.name).toBe('job');
  expect(spec.input.path).toEqual([join(cwd, 'jobs/a'), 's3://b/c']);
  expect(spec.steps[0].categorize.file).toBe(join(cwd, 'jobs/x.xml'));
  expect(spec.output.path).toBe(join(cwd, 'there'));
});

test('with outputs, --output is their folder and output settings go to each', async () => {
  const { spec } = await load('outputs: [{path: "a_{date}"}, {path: s3://x/b}]', {
    output: 's3://lake/gold',
    format: 'csv',
  });
  expect(withDate(spec, '2026-03-01').outputs.map(({ path, format }) => [path, format])).toEqual([
    ['s3://lake/gold/a_2026-03-01', 'csv'],
    ['s3://x/b', 'csv'],
  ]);
  expect(() => withDate(spec, undefined)).toThrow('--date');
});

test('--set reaches into lists, and its value is YAML', async () => {
  const set = ['steps[0].tokenize.min_length=3', 'steps.1.drop=[a, b]', 'timeouts.task=2m'].map(parseSetting);
  const { spec } = await load('steps: [tokenize: {}]', { set });
  expect(spec).toMatchObject({
    steps: [{ tokenize: { min_length: 3 } }, { drop: ['a', 'b'] }],
    timeouts: { task: 120 },
  });
  await expect(load('steps: []', { set: [parseSetting('steps.x=1')] })).rejects.toThrow('Items count from 0');
  await load('', { set: [parseSetting('__proto__.polluted=1')] }).catch(() => {});
  expect({}.polluted).toBeUndefined();
});

test('a spec saved as UTF-16 or Windows-1252 reads the same', async () => {
  for (const bytes of [Buffer.from('\ufeffname: café€', 'utf16le'), Buffer.from('name: caf\xe9\x80', 'latin1')]) {
    expect((await load(bytes)).spec.name).toBe('café€');
  }
});

test.each(presetNames())('loading the loaded preset %s again changes nothing', async (name) => {
  const { spec } = await loadSpec(name, { input: 'in', output: 'out' });
  expect((await loadSpec(JSON.parse(JSON.stringify(spec)))).spec).toEqual(spec);
});

test('the JSON Schema describes each step and its options', () => {
  const schema = specJsonSchema();
  expect(schema.additionalProperties).toBe(false);
  expect(JSON.stringify(schema.properties.steps.items.anyOf[0].properties.tokenize)).toContain('min_length');
});
