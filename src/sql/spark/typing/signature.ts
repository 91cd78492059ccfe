import { refuse } from '../model/failures';
import {
  arrayOf,
  isDatetime,
  isIntegral,
  isInterval,
  isNested,
  isNumeric,
  mapOf,
  nameOf,
  type SimpleKind,
  T,
  type Type,
} from '../model/types';
import { share, Value } from '../model/value';
import { cast } from './cast';

/** What stands around the arguments of an aggregate or a window function. */
export interface Clauses {
  distinct: boolean;
  filter?: Value;
  ignoreNulls: boolean;
  /** Whether it runs over a window, and not over a group. */
  window: boolean;
}

/** One way to call a function. */
export interface Signature {
  /** Types or classes of types, such as `string, int?`. `?` may be left out, and `...` repeats or is left out. */
  parameters: string;
  /** Absent for a function of one row. */
  scope?: 'aggregate' | 'window';
  translate(args: Value[], clauses: Clauses): Value;
}

/** Functions by name. A key with spaces lists names of one function. */
export type FunctionTable = Record<string, Signature | Signature[]>;

/** A function that works out its result's type. It may name each argument as often as it likes. */
export const generic = (parameters: string, build: (...args: Value[]) => Value): Signature => ({
  parameters,
  translate: (args) => share(args, build),
});

/** A function with a fixed result, or with the type of its `first` argument. */
export const fn = (
  parameters: string,
  result: Type | 'first',
  build: (...args: Value[]) => string | Value,
): Signature =>
  generic(parameters, (...args) => {
    const built = build(...args);
    return new Value(result === 'first' ? args[0].type : result, typeof built === 'string' ? built : built.sql);
  });

/** A function that decides itself which of its arguments are computed, and when. */
export const lazy = (parameters: string, build: (...args: Value[]) => Value): Signature => ({
  parameters,
  translate: (args) => build(...args),
});

/** Marks a function that cannot fail on any row. */
export const total = (signature: Signature): Signature => ({
  ...signature,
  translate(args, clauses) {
    const { type, sql } = signature.translate(args, clauses);
    return new Value(type, sql, { safe: args.every(({ facts }) => facts.safe) });
  },
});

/** Each class of types, with the type that a null or a string becomes in its place. */
const CLASSES: Record<string, [test: (type: Type) => boolean, otherwise?: Type]> = {
  any: [() => true],
  numeric: [isNumeric, T.double],
  integral: [isIntegral, T.int],
  decimal: [({ kind }) => kind === 'decimal'],
  datetime: [isDatetime, T.timestamp],
  interval: [isInterval],
  array: [({ kind }) => kind === 'array', arrayOf(T.void)],
  map: [({ kind }) => kind === 'map', mapOf(T.void, T.void)],
  struct: [({ kind }) => kind === 'struct'],
};

/** The type that an argument gets as this parameter, by ANSI mode's implicit casts; undefined if it does not fit. */
function fitted({ type, facts }: Value, parameter: string): Type | undefined {
  if (facts.lambda || parameter === 'lambda') return facts.lambda && parameter === 'lambda' ? type : undefined;
  const [test, target] = CLASSES[parameter] ?? [({ kind }: Type) => kind === parameter, T[parameter as SimpleKind]];
  if (test(type)) return type;
  if (!target || type.kind === 'void') return target;
  if (isNested(target) || isNested(type) || parameter === 'integral') return undefined;
  const alike = (isNumeric(type) && isNumeric(target)) || (isDatetime(type) && isDatetime(target));
  return alike || type.kind === 'string' || target.kind === 'string' ? target : undefined;
}

function typesFor({ parameters }: Signature, args: readonly Value[]): Type[] | undefined {
  const names = parameters ? parameters.split(', ') : [];
  const repeats = parameters.endsWith('...');
  if (args.length < names.filter((name) => /\w$/.test(name)).length) return undefined;
  if (args.length > names.length && !repeats) return undefined;
  const types = args.map((arg, at) => fitted(arg, names[Math.min(at, names.length - 1)].replace(/\W+$/, '')));
  return types.every((type) => type !== undefined) ? types : undefined;
}

/** The signature that needs the fewest casts, the first of equals, and the arguments after those casts. */
export function chooseSignature(name: string, signatures: readonly Signature[], args: Value[]): [Signature, Value[]] {
  const fits = signatures.flatMap((signature) => {
    const types = typesFor(signature, args);
    return types ? [{ signature, types, casts: types.filter((type, at) => type !== args[at].type).length }] : [];
  });
  const [best] = fits.sort((a, b) => a.casts - b.casts);
  if (best) return [best.signature, args.map((arg, at) => cast(arg, best.types[at]))];
  const given = args.slice(0, 10).map(({ type, facts }) => (facts.lambda ? 'lambda' : nameOf(type)));
  const taken = signatures.map(({ parameters }) => `(${parameters})`).join(' or ');
  return refuse(`${name}(${given.join(', ')}) is not supported: ${name} takes ${taken}`);
}
