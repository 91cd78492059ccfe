import { AtlasError, fromFailure, toFailure } from '../../errors';
import type { Origin, Slot } from '../../plan/plan';
import type { Kernel } from '../../steps/kernel-step';
import type { OperatorTools } from '../../steps/operator';
import type { Argument, QueryTools } from '../../steps/query-tools';
import type { Texts, ValueKind, Values, Vectors } from '../../text/batch/batch';
import { StringReader } from '../../text/vectors/string-reader';
import { packVectors, vectorUnpacker } from '../bridge/packed-vectors';
import { readValues } from '../bridge/read-values';
import { type BatchFunction, type ScalarFunctions, withCall } from '../bridge/scalar-functions';
import { writeBlobs, writeValues } from '../bridge/write-values';

export interface OpenKernel extends Origin {
  inputs: Slot[];
  outputs: Slot[];
  /** Whether its output is null only where its input is, and is often equal to it. */
  edits: boolean;
  run: Kernel;
}

/** Text is handed on in slices of about this size, which stay in the processor's cache from one kernel to the next. */
const SLICE_BYTES = 1 << 20;

/** Any error as one that names the step. A kernel that threw once would throw again. */
export function blamed(error: unknown, { label, at }: Origin): AtlasError {
  const failure = toFailure(error);
  const retryable = error instanceof AtlasError && failure.retryable;
  return fromFailure({ ...failure, message: `In ${label}: ${failure.message}`, at, retryable });
}

function* slices(readers: readonly StringReader[], count: number): Generator<[number, number]> {
  for (let from = 0, to = 0; from < count; from = to) {
    for (let size = 0; to < count && size < SLICE_BYTES; to++) {
      for (let index = 0; index < readers.length; index++) size += readers[index].lengthOf(to);
    }
    yield [from, to];
  }
}

interface Result extends Slot {
  maker: OpenKernel;
  /** An argument that stands in where the result is null, so that unchanged text is never copied back. */
  original?: string;
}

/** One for each argument's place. A call ends before the next begins, so all functions share them. */
const buffers: { reader: StringReader; unpack: (rows: Texts) => Vectors }[] = [];

function batchFunction(kernels: readonly OpenKernel[], parameters: Slot[], results: Result[]): BatchFunction {
  while (buffers.length < parameters.length) buffers.push({ reader: new StringReader(), unpack: vectorUnpacker() });
  const readers = parameters.map((_, index) => buffers[index].reader);
  const unpackers = parameters.map(({ packed }, index) => packed && buffers[index].unpack);
  return (inputs, outputs, count) => {
    let [current] = kernels;
    function run(columns: Values[], at: number): void {
      const values = new Map(
        parameters.map(({ id }, index) => [id, unpackers[index]?.(columns[index] as Texts) ?? columns[index]]),
      );
      for (current of kernels) {
        const written = current.run(current.inputs.map(({ id }) => values.get(id) as Values));
        for (const [index, { id }] of current.outputs.entries()) values.set(id, written[index]);
      }
      for (const [index, { id, maker, original, packed }] of results.entries()) {
        current = maker;
        const column = values.get(id) as Values;
        if (packed) {
          writeBlobs(outputs[index], at, packVectors(column as Vectors));
          continue;
        }
        const edited = original ? (column as Texts).edited : undefined;
        writeValues(
          outputs[index],
          at,
          edited && edited.source === values.get(original ?? '') ? edited.replacements : column,
        );
      }
    }

    try {
      if (parameters.some(({ kind, packed }) => kind !== 'text' && !packed)) {
        run(
          parameters.map(({ kind, packed }, index) =>
            readValues(inputs[index], packed ? 'text' : kind, count, readers[index]),
          ),
          0,
        );
        return;
      }
      for (const [index, reader] of readers.entries()) reader.load(inputs[index], count);
      for (const [from, to] of slices(readers, count)) {
        run(
          readers.map((reader) => reader.read(from, to)),
          from,
        );
      }
    } catch (error) {
      throw blamed(error, current);
    }
  };
}

/**
 * Adds a run of kernels to a query as one function. A column crosses into TypeScript once, and crosses back only if it
 * is among the `needed`.
 */
export function fuseKernels(
  query: string,
  kernels: readonly OpenKernel[],
  needed: readonly string[],
  functions: ScalarFunctions,
): string {
  const made = new Set(kernels.flatMap(({ outputs }) => outputs.map(({ id }) => id)));
  const taken = kernels.flatMap(({ inputs }) => inputs).filter(({ id }) => !made.has(id));
  const parameters = [...new Map(taken.map((slot) => [slot.id, slot])).values()];
  const results = kernels.flatMap((maker) => {
    const original = maker.edits && !made.has(maker.inputs[0].id) ? maker.inputs[0].id : undefined;
    return maker.outputs.filter(({ id }) => needed.includes(id)).map((slot) => ({ ...slot, maker, original }));
  });

  const kinds = (slots: Slot[]) => slots.map(({ kind, packed }) => (packed ? 'blob' : kind));
  const name = functions.define(kinds(parameters), kinds(results), batchFunction(kernels, parameters, results));
  const called = withCall(query, `${name}(${parameters.map(({ id }) => id).join(', ')})`, 'result');
  const columns = results.map(({ id, original }, index) =>
    original ? `, coalesce(result.r${index}, ${original}) AS ${id}` : `, result.r${index} AS ${id}`,
  );
  return `SELECT * EXCLUDE (result)${columns.join('')} FROM (${called})`;
}

/** SQL that calls `run` on some arguments. Its result is a struct, as `ScalarFunctions.define` says. */
function callOf(
  origin: Origin,
  functions: ScalarFunctions,
  args: readonly Argument[],
  results: ValueKind[],
  run: Kernel,
) {
  const inputs = args.map(({ kind }, index) => ({ id: String(index), kind }));
  const outputs = results.map((kind, index) => ({ id: `result ${index}`, kind }));
  const maker = { ...origin, inputs, outputs, edits: false, run };
  const body = batchFunction(
    [maker],
    inputs,
    outputs.map((output) => ({ ...output, maker })),
  );
  const name = functions.define(
    inputs.map(({ kind }) => kind),
    results,
    body,
  );
  return `${name}(${args.map(({ sql }) => sql).join(', ')})`;
}

/** `QueryTools.call` for the step at `origin`. */
export function kernelCall(origin: Origin, functions: ScalarFunctions): QueryTools['call'] {
  return (args, result, run) => `(${callOf(origin, functions, args, [result], (columns) => [run(columns)])}).r0`;
}

/** `OperatorTools.watch` for the step at `origin`. */
export function kernelWatch(origin: Origin, functions: ScalarFunctions): OperatorTools['watch'] {
  return (query, args, see) => {
    const call = callOf(origin, functions, args, [], (columns) => {
      see(columns);
      return [];
    });
    return `SELECT * EXCLUDE (watched) FROM (${withCall(query, call, 'watched')})`;
  };
}
