import { SpecError } from '../errors';
import type { FittedStep, RowStep } from '../steps/kernel-step';
import { KIND_TYPES, portField } from '../steps/ports';
import type { Field, Table } from '../steps/table-step';
import type { Compilation } from './compilation';
import type { Action, KernelFit, Slot } from './plan';

/** What adding a kernel takes of a program. */
interface Program extends Table {
  readonly shared: Compilation;
  readonly lastSplit?: { selector: string };
  add(action: Action, reads: readonly (string | undefined)[], writes: readonly Field[]): void;
}

/** The unfitted steps that made a slot's tokens or vectors, first to last, less the names of their columns. */
function upstreamOf(slot: Slot, program: Program): KernelFit['upstream'] {
  const maker = program.shared.makers.get(slot.id);
  if (maker?.kind !== 'kernel' || slot.kind === 'text') return [];
  const { column: _column, as: _as, ...options } = maker.options as Record<string, unknown>;
  const before = maker.inputs.flatMap((input) => upstreamOf(input, program));
  return [...before, { step: maker.step, options: maker.fit === undefined ? options : {} }];
}

/** Adds a TypeScript step to a program, and returns the fields that it writes, not yet named. */
export function addKernel(
  step: RowStep | FittedStep,
  options: unknown,
  reads: readonly Field[],
  program: Program,
  part?: string,
): Field[] {
  const ports = step.columns(options);
  const inputs = reads.map(({ id }, index) => ({ id, kind: ports.reads[index].kind }));
  const ids = reads.map((field) => field.id);
  if (step.content === 'sanitizes') for (const field of reads) program.shared.lineage.sanitize(field, options);
  const carries = (step.content ?? 'keeps') === 'keeps' ? ids : [];
  const writes = ports.writes.map(({ kind }) => program.shared.newField(KIND_TYPES[kind], carries));
  const outputs = writes.map(({ id }, index) => ({ id, kind: ports.writes[index].kind }));
  const size = step.size?.(options);
  if (size) program.describe(writes[0], size === 'same' ? program.entriesOf(reads[0]) : { kind: 'numbered', size });

  if (step.kind === 'row') {
    program.add({ kind: 'kernel', options, inputs, outputs, part }, ids, writes);
    return writes;
  }
  const upstream = inputs.flatMap((input) => upstreamOf(input, program));
  const base = program.shared.fitBase(step, program.lastSplit?.selector);
  const fit = program.shared.fits.push({ ...base, kind: 'kernel', options, inputs, upstream }) - 1;
  program.add({ kind: 'kernel', options, inputs, outputs, fit }, [...ids, base.selector], writes);
  if (step.entries) program.describe(writes[0], { kind: 'fitted', fit, output: 0 });
  return writes;
}

/** Adds a TypeScript step that reads and writes the columns its options name. */
export function addKernelStep(step: RowStep | FittedStep, options: unknown, program: Program): void {
  const { reads, writes } = step.columns(options);
  if (reads.length === 0) throw new SpecError('bad_plugin', 'a step must read at least one column');
  const twice = writes.find((port, index) => writes.findIndex(({ name }) => name === port.name) !== index);
  if (twice) throw new SpecError('invalid_spec', `it would write two columns named "${twice.name}"`);
  const inputs = reads.map((port) => portField(port, program));
  for (const [index, field] of addKernel(step, options, inputs, program).entries()) {
    program.name(field, writes[index].name);
  }
}
