import { z } from 'zod';
import { inputOptions } from '../formats/input-options';
import { outputOptions } from '../formats/output-options';
import { columnList, expression } from '../steps/options';
import { kindsToDetect } from '../steps/text/kinds-to-detect';

const DURATION = /^(\d+(?:\.\d+)?) ?(ms|s|m|h)$/;
const SECONDS: Record<string, number> = { ms: 0.001, s: 1, m: 60, h: 3600 };

const seconds = z
  .union([
    z.number(),
    z
      .string()
      .regex(DURATION, 'expected seconds, or a time such as 30s, 10m or 2h')
      .transform((text) => Number.parseFloat(text) * SECONDS[DURATION.exec(text)?.[2] ?? 's']),
  ])
  .refine((time) => time > 0, 'expected a time above 0');

const CHECK_KINDS = ['expect', 'unique', 'min_rows', 'no_pii', 'drift'] as const;
const someColumns = columnList.refine((names) => names.length > 0, 'expected at least one column');

export const checkOptions = z
  .strictObject({
    name: z.string().min(1).optional().describe('Its name in the manifest'),
    expect: expression.optional().describe('An expression that each row must make true; null fails'),
    unique: someColumns.optional().describe('No two rows may agree in all of these columns'),
    min_rows: z.int().nonnegative().optional().describe('The least number of rows'),
    no_pii: z
      .union([z.literal('all'), someColumns])
      .optional()
      .describe('These columns, or all written strings, must hold no personal data'),
    detect: kindsToDetect.optional().describe('For no_pii: the kinds to look for, or all'),
    drift: someColumns
      .optional()
      .describe("These columns must be distributed as in the output's previous run, or the model's"),
    max_psi: z
      .number()
      .nonnegative()
      .optional()
      .describe('For drift: the highest population stability index; default 0.25'),
    on_fail: z.enum(['fail', 'warn', 'reject']).default('fail').describe('Fails the run, warns, or rejects the rows'),
    max_share: z.number().min(0).max(1).optional().describe('The share of rows that may fail'),
  })
  .refine(
    (check) => CHECK_KINDS.filter((kind) => check[kind] !== undefined).length === 1,
    `expected exactly one of ${CHECK_KINDS.join(', ')}`,
  )
  .refine((check) => check.no_pii || check.detect === undefined, { error: 'this is only for no_pii', path: ['detect'] })
  .refine((check) => check.drift || check.max_psi === undefined, { error: 'this is only for drift', path: ['max_psi'] })
  .refine((check) => check.on_fail !== 'reject' || check.expect !== undefined || check.no_pii !== undefined, {
    error: 'only expect and no_pii can reject rows',
    path: ['on_fail'],
  });

const checkedOutput = outputOptions.superRefine((output, context) => {
  const { mode, format, key, sequence_by, add_columns, label, features, vectors } = output;
  const refuse = (option: string, message: string) => context.addIssue({ code: 'custom', path: [option], message });
  if (mode === 'merge' && format !== 'delta') refuse('mode', 'merge needs format: delta');
  if (mode === 'merge' && !key) refuse('mode', 'merge needs a key, such as key: [id]');
  if (mode !== 'merge' && (key || sequence_by)) refuse(key ? 'key' : 'sequence_by', 'this is only for mode: merge');
  if (format === 'libsvm' && !label) refuse('format', 'libsvm needs a label, such as label: churned');
  if (format !== 'libsvm' && (label || features))
    refuse(label ? 'label' : 'features', 'this is only for format: libsvm');
  if (format === 'libsvm' && output.columns) refuse('columns', 'libsvm holds just its label and its features');
  if (vectors && format !== 'delta') refuse('vectors', 'this is only for format: delta');
  if (add_columns && format !== 'delta') refuse('add_columns', 'add_columns needs format: delta');
});

const stepList = z.array(z.unknown()).default([]).describe('What to do to the rows, in order');

export const tableOptions = inputOptions
  .extend({ steps: stepList })
  .refine((table) => table.path !== undefined, { error: 'this is required', path: ['path'] });

/** All of a spec but the options of its steps, which depend on the plugins. */
export const specSchema = z
  .strictObject({
    $schema: z.string().optional().describe('For editors'),
    format_version: z.literal(1).optional().describe('The version of this format'),
    name: z.string().min(1).max(200).default('job').describe('Names the workflow, the log file and the report'),
    sql: z.enum(['duckdb', 'spark']).optional().describe('The dialect of every expression; default duckdb'),
    input: inputOptions.prefault({}).describe('What to read'),
    tables: z
      .record(z.string().min(1), tableOptions)
      .optional()
      .describe('Other tables, for join, lookback and dedupe'),
    grouping_columns: columnList
      .default([])
      .describe('Put before `by` in every group, window, aggregate, impute and outliers'),
    steps: stepList,
    checks: z.array(checkOptions).default([]).describe('What must hold after the last step'),
    output: checkedOutput.optional().describe('What to write'),
    outputs: z.array(checkedOutput).min(1).optional().describe('Several outputs from one computation'),
    buckets: z
      .int()
      .positive()
      .optional()
      .describe('Shuffle buckets for keyed steps; default by the size of the input'),
    work_dir: z.string().min(1).optional().describe('Where workers keep their files; default beside the output'),
    retry: z
      .strictObject({
        attempts: z.int().min(1).max(100).default(4).describe('Tries for each task'),
        backoff: seconds.default(1).describe('The wait before the second try; it doubles each time'),
      })
      .prefault({})
      .describe('How failed tasks are tried again'),
    timeouts: z
      .strictObject({
        task: seconds.default(6 * 3600).describe('For one try at one task'),
        input: seconds.default(6 * 3600).describe('How long a scheduled run waits for input.wait_for'),
        heartbeat: seconds.default(15).describe('How long a worker may be silent before its tasks go to another'),
      })
      .prefault({})
      .describe('When a try counts as lost'),
    priority: z.int().min(1).max(5).default(3).describe('Among runs on one task queue: 1 goes first, 5 last'),
    concurrency: z.int().min(1).max(500).default(64).describe('Tasks in flight at once, over all workers'),
  })
  .refine((spec) => !(spec.output && spec.outputs), { error: 'give output or outputs, not both', path: ['outputs'] });

/** One step: its name, and under it its options. */
export type StepEntry = Record<string, unknown>;

export type TableOptions = Omit<z.output<typeof tableOptions>, 'steps'> & { steps: StepEntry[] };
export type Spec = Omit<z.output<typeof specSchema>, 'steps' | 'tables'> & {
  steps: StepEntry[];
  tables?: Record<string, TableOptions>;
};
export type CheckOptions = z.output<typeof checkOptions>;

export const outputsOf = (spec: Spec) => spec.outputs ?? [spec.output ?? outputOptions.parse({})];

/** Where output `index` stands in the spec. */
export const outputPlace = (spec: Spec, index: number) => (spec.outputs ? ['outputs', index] : ['output']);

/** The `tables` key of a spec with each table changed; no key if it has none. */
export function mapTables<From, To>(
  { tables }: { tables?: Record<string, From> },
  change: (table: From, name: string) => To,
): { tables?: Record<string, To> } {
  return tables
    ? { tables: Object.fromEntries(Object.entries(tables).map(([name, table]) => [name, change(table, name)])) }
    : {};
}

export const mapPath = (path: Spec['input']['path'], change: (path: string) => string) =>
  Array.isArray(path) ? path.map(change) : path && change(path);
