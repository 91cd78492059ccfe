import type { Column } from '../columns';
import { SpecError, type SpecPath } from '../errors';
import type { Spec, StepEntry } from '../spec/spec-schema';
import { defineFunctions } from '../sql/define-functions';
import type { Step, StepSet } from '../steps/step';
import type { Field } from '../steps/table-step';
import type { SanitizeOptions } from '../steps/text/sanitize';
import { suggestion } from '../suggest';
import { addKernelStep } from './add-kernel';
import { addSanitize } from './add-sanitize';
import { Compilation, type CompilationOptions } from './compilation';
import { Program } from './program';

export interface CompileOptions extends Pick<CompilationOptions, 'saved' | 'serving' | 'db'> {
  columns: readonly Column[];
  /** The columns of one of the spec's tables. Nothing if it is `optional` and has no data. */
  columnsOf(table: string, optional: boolean): Promise<Column[] | undefined>;
  /** Whether steps may download what they need. */
  fetch: boolean;
}

export interface Compiled {
  /** The main input after its last step. */
  program: Program;
  /** The main input, and then each table that a step uses. */
  tables: { name: string; source: Field[] }[];
}

/** Checks a spec's steps against the columns of its input and its tables, and turns them into operations. */
export async function compileSteps(spec: Spec, steps: StepSet, options: CompileOptions): Promise<Compiled> {
  const { saved, serving, db, fetch } = options;
  await defineFunctions(db);
  const dialect = spec.sql ?? 'duckdb';
  const shared = new Compilation({
    saved,
    serving,
    db,
    steps,
    dialect,
    groupingColumns: spec.grouping_columns,
    openTable,
  });
  const tables: Compiled['tables'] = [];
  const [opened, asked] = [new Map<string, Program | 'opening'>(), new Set<string>()];

  async function compile(name: string, columns: readonly Column[], entries: StepEntry[], place: SpecPath) {
    const source = shared.fieldsFor(columns);
    const program = new Program(shared, shared.graph.add({ table: tables.push({ name, source }) - 1 }), source);
    const context = { warn: (message: string) => shared.warn(message), fetch };
    for (const [index, entry] of entries.entries()) {
      const [[kind, written]] = Object.entries(entry);
      const step = steps.get(kind) as Step;
      const label = `step ${index + 1} (${kind})${place.length ? ` of the table "${name}"` : ''}`;
      await shared.within({ label, step: kind, at: [...place, 'steps', index, kind] }, async () => {
        const prepared = (await step.prepare?.(written, context)) ?? written;
        if (step.kind === 'row' && step.content === 'sanitizes')
          return addSanitize(step, prepared as SanitizeOptions, program);
        return step.kind === 'table' ? step.plan(prepared, program) : addKernelStep(step, prepared, program);
      });
    }
    return program;
  }

  async function openTable(name: string, optional: boolean): Promise<Program | undefined> {
    const names = Object.keys(spec.tables ?? {});
    if (!spec.tables || !names.includes(name)) {
      const hint = suggestion(name, names) || ` Declare it under \`tables\`, which has: ${names.join(', ') || 'none'}.`;
      throw new SpecError('unknown_table', `there is no table "${name}".${hint}`);
    }
    const known = opened.get(name);
    if (known === 'opening') throw new SpecError('invalid_spec', `the table "${name}" would be made from itself`);
    if (known) return known;
    asked.add(name);
    const origin = { label: `the table "${name}"`, step: '', at: ['tables', name] };
    const columns = await shared.within(origin, () => options.columnsOf(name, optional));
    if (!columns) return undefined;
    opened.set(name, 'opening');
    const program = await compile(name, columns, spec.tables[name].steps, origin.at);
    opened.set(name, program);
    return program;
  }

  const program = await compile('', options.columns, spec.steps, []);
  for (const name of Object.keys(spec.tables ?? {})) {
    if (!asked.has(name)) shared.warnings.push(`No step uses the table "${name}", so it is not read.`);
  }
  return { program, tables };
}
