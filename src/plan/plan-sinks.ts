import { isNested, isNumber, isVector, typeName } from '../duckdb/types';
import { SchemaError, SpecError } from '../errors';
import { MERGE_ORDER, type OutputPlan } from '../formats/output';
import type { OutputOptions } from '../formats/output-options';
import { outputPlace, outputsOf, type Spec } from '../spec/spec-schema';
import type { Field } from '../steps/table-step';
import type { Fit, Sink } from './plan';
import { POSITION } from './plan';
import { keepModelClean, refuseRaw } from './plan-privacy';
import type { Program } from './program';

function folderField(name: string, program: Program): Field {
  const field = program.field(name);
  if (!isNested(field.type)) return field;
  throw new SchemaError('wrong_type', `"${field.name}" is ${typeName(field.type)}, which cannot name a folder`);
}

function mergeOf({ key, sequence_by = [] }: OutputOptions, columns: Field[], program: Program): OutputPlan['merge'] {
  const written = (name: string) => {
    const field = program.field(name);
    if (columns.includes(field)) return field.name;
    throw new SchemaError(
      'unwritten_key',
      `merge compares "${field.name}", so it must be among the columns that are written`,
    );
  };
  return key && { key: [...new Set(key.map(written))], sequence_by: sequence_by.map(written) };
}

function libsvmColumns(options: OutputOptions, partitions: readonly Field[], program: Program): Field[] {
  const [label, features] = [options.label ?? '', options.features ?? 'features'].map((name) => program.field(name));
  const wrong = ({ name, type }: Field, wanted: string) =>
    new SchemaError('wrong_type', `"${name}" is ${typeName(type)}, but libsvm needs ${wanted}`);
  if (!isNumber(label.type) && label.type !== 'BOOLEAN')
    throw wrong(label, 'a number or a boolean as its label. Number it with index');
  if (!isVector(features.type)) throw wrong(features, 'a vector as its features. Make one with assemble');
  if (partitions.includes(label))
    throw new SchemaError(
      'invalid_partitioning',
      `libsvm cannot be partitioned by its label. Put {${label.name}} in the path`,
    );
  return [label, features];
}

async function planSink(options: OutputOptions, program: Program): Promise<Sink> {
  if (!options.path)
    throw new SpecError('missing_output', 'there is no path. Give --output, or output.path in the spec');
  const excluded = options.exclude?.map((name) => program.field(name)) ?? [];
  const partitions = options.partition_by.map((name) => folderField(name, program));
  const listed = options.columns?.map((name) => program.field(name)) ?? program.fields;
  const chosen =
    options.format === 'libsvm'
      ? libsvmColumns(options, partitions, program)
      : listed.filter((f) => !excluded.includes(f));
  const columns = [...new Set([...chosen, ...partitions])];
  if (columns.every((field) => partitions.includes(field))) {
    throw new SchemaError('no_columns', 'no column is left to write in its files');
  }

  const named = new Set<Field>();
  const path = options.path.replace(/\{([^{}/]+)\}/g, (_, name: string) => {
    const field = folderField(name, program);
    named.add(field);
    return `{${field.name}}`;
  });
  const split = program.lastSplit;
  const placeholders = [...named].map(({ id, name, type }) => {
    const complete = id === split?.column && options.where === undefined;
    return { name, type, values: complete ? split.names : undefined };
  });

  const fields = [...new Set([...columns, ...named])];
  for (const { id, name } of fields) refuseRaw(id, `the column "${name}"`, options, program.shared);
  const where = options.where && program.compute(program.condition(await program.expression(options.where))).id;
  const { format, mode, escape_formulas, compression, add_columns, vectors } = options;
  const merge = mergeOf(options, columns, program);
  if (merge) fields.push({ ...POSITION, name: MERGE_ORDER.name });
  return {
    output: {
      ...{ path, format, mode, escape_formulas, compression, placeholders, add_columns, merge, vectors },
      partition_by: [...new Set(partitions)].map((field) => field.name),
      columns: columns.map(({ name, type }) => ({ name, type })),
    },
    fields,
    where,
  };
}

function eachOutput<T>(spec: Spec, program: Program, index: number, work: () => T | Promise<T>): Promise<T> {
  const label = spec.outputs ? `output ${index + 1}` : 'the output';
  return program.shared.within({ label, step: 'where', at: outputPlace(spec, index) }, work);
}

/** Finds each output's columns, and adds the operations for its `where`. */
export async function planSinks(spec: Spec, program: Program): Promise<Sink[]> {
  const sinks: Sink[] = [];
  for (const [index, options] of outputsOf(spec).entries()) {
    sinks.push(await eachOutput(spec, program, index, () => planSink(options, program)));
  }
  return sinks;
}

export async function refuseRawModel(spec: Spec, fits: readonly Fit[], program: Program): Promise<void> {
  for (const [index, options] of outputsOf(spec).entries()) {
    await eachOutput(spec, program, index, () => {
      for (const fit of fits) keepModelClean(fit, options, program.shared);
    });
  }
}
