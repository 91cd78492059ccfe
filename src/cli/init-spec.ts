import { readFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { SpecError } from '../errors';
import { specJsonSchema } from '../spec/json-schema';
import { presetFile, presetNames } from '../spec/presets';
import { localStorage } from '../storage/local-storage';
import { suggestion } from '../suggest';

const SCHEMA_FILE = 'atlas.schema.json';

const INPUT = `input:
  # A file, folder or glob, local or s3://. Relative paths start at this file's folder; --input replaces it.
  path: input
`;

const OUTPUT = `output:
  # Replaced whole by each run, unless you set mode: append. --output replaces it.
  path: features
`;

const CHECKS = `
# Checks see the rows after the last step. on_fail is fail, warn or reject.
checks:
#  - {name: not_empty, min_rows: 1}
#  - {name: has_id, expect: id is not null, on_fail: reject}
`;

/** Writes a preset as a spec to edit, and beside it the schema from which editors complete it. */
export async function initSpec(preset: string, file = `${preset}.yaml`): Promise<void> {
  const source = presetFile(preset);
  if (!source) {
    const hint = suggestion(preset, presetNames()) || ` The presets are: ${presetNames().join(', ')}.`;
    throw new SpecError('unknown_spec', `There is no preset "${preset}".${hint}`);
  }
  const body = (await readFile(source, 'utf8'))
    .replace(/^(input:\n|(?=steps:))/m, INPUT)
    .replace(/^output:\n/m, OUTPUT);
  if (!(await localStorage.create(resolve(file), `# yaml-language-server: $schema=${SCHEMA_FILE}\n${body}${CHECKS}`))) {
    throw new SpecError('file_exists', `${file} exists already. Name another file: atlas init ${preset} FILE.`);
  }
  await localStorage.write(resolve(dirname(file), SCHEMA_FILE), `${JSON.stringify(specJsonSchema(), null, 2)}\n`);
  process.stdout.write(
    `Wrote ${file}, and ${SCHEMA_FILE} for your editor. Set its input.path, then:\n` +
      `  atlas preview ${file}\n  atlas run ${file}\n`,
  );
}
