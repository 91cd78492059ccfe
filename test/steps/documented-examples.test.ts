import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { packageFile } from '../../src/package-root';
import { textSteps } from '../../src/steps/text/text-steps';
import { applyStep, fitStep } from '../support/kernels';

// An example is a spec of one step, and right after it a table of inputs and outputs in JSON.
const page = readFileSync(packageFile('docs', 'steps.md'), 'utf8');
const examples = Array.from(
  page.matchAll(/```yaml\n([^`]*)```\n\n\| Input.*\n.*\n((?:\|.*\n)+)/g),
  ([, spec, table]) => {
    const [[name, options]] = Object.entries(parse(spec).steps[0]);
    return { name, options, table };
  },
);
const rounded = (json) =>
  JSON.parse(json, (_, value) => (typeof value === 'number' ? Number(value.toFixed(3)) : value));

test('every text step has an example', () => {
  expect(new Set(examples.map(({ name }) => name))).toEqual(new Set(Object.keys(textSteps)));
});

// The two steps that load a large model have tests of their own.
test.each(examples.filter(({ name }) => name !== 'embed' && name !== 'language'))(
  '$name',
  async ({ name, options, table }) => {
    const rows = table
      .trim()
      .split('\n')
      .map((line) => Array.from(line.matchAll(/`([^`]*)`/g), ([, cell]) => rounded(cell)));
    const [step, inputs] = [textSteps[name], rows.map(([input]) => input)];
    const state = step.kind === 'fitted' ? await fitStep(step, options, [inputs]) : undefined;
    const outputs = rounded(JSON.stringify(await applyStep(step, options, inputs, state)));
    expect(outputs.map((output) => (rows[0].length > 2 ? Object.values(output) : [output]))).toEqual(
      rows.map((row) => row.slice(1)),
    );
  },
);
