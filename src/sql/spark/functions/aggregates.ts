import { refuse } from '../model/failures';
import { arrayOf, decimal, isFloating, T, type Type } from '../model/types';
import { as, literalOf, Value, when } from '../model/value';
import { kernel, typeArgument } from '../typing/call-kernel';
import { cast } from '../typing/cast';
import { requireOrdered } from '../typing/coercion';
import type { Clauses, FunctionTable, Signature } from '../typing/signature';
import { distinct } from './arrays';
import { requireComparable } from './logic';

/** Spells a call of one of DuckDB's aggregates with the user's DISTINCT and FILTER, and perhaps one more condition. */
type Spell = (name: string, inside: string | Value, only?: string) => string;

function aggregate(parameters: string, build: (call: Spell, args: Value[], clauses: Clauses) => Value): Signature {
  return {
    parameters,
    scope: 'aggregate',
    translate(args, clauses) {
      if (clauses.distinct) for (const { type } of args) requireComparable(type);
      const call: Spell = (name, inside, only) => {
        const conditions = [clauses.filter, only].filter(Boolean).join(' AND ');
        return `${name}(${clauses.distinct ? 'DISTINCT ' : ''}${inside})${conditions && ` FILTER (WHERE ${conditions})`}`;
      };
      return build(call, args, clauses);
    },
  };
}

/** One that DuckDB has as it is. */
const same = (parameters: string, name: string, result?: Type) =>
  aggregate(parameters, (call, args) => new Value(result ?? args[0].type, call(name, args.join(', '))));

const ordered = (parameters: string, name: string) =>
  aggregate(parameters, (call, args) => {
    requireOrdered(args[args.length - 1].type);
    return new Value(args[0].type, call(name, args.join(', ')));
  });

function sum(call: Spell, x: Value, orNull = false): Value {
  const total = call('sum', x);
  if (isFloating(x.type)) return new Value(T.double, call('sum', cast(x, T.double)));
  if (x.type.kind !== 'decimal') return new Value(T.bigint, orNull ? `TRY_CAST(${total} AS BIGINT)` : total);
  const type = decimal(Math.min(38, x.type.precision + 10), x.type.scale);
  // DuckDB lets a sum grow a little past 38 digits.
  return new Value(
    type,
    type.precision < 38 ? total : `${orNull ? 'TRY_' : ''}CAST(${as(total, T.string)} AS DECIMAL(38,${type.scale}))`,
  );
}

const mean = aggregate('numeric', (call, [x]) => {
  if (x.type.kind !== 'decimal') return new Value(T.double, call('avg', cast(x, T.double)));
  const type = decimal(Math.min(38, x.type.precision + 4), Math.min(38, x.type.scale + 4));
  const count = new Value(decimal(20, 0), call('count', x));
  return kernel(type, 'decimal_arithmetic', sum(call, x), `nullif(${count}, 0)`, "'/'", typeArgument(type));
});

/** DuckDB's statistics fail on a number that is not finite, where Spark's give NaN. `least` rows give a result. */
function statistic(parameters: string, least: number, build: (call: (name: string) => string) => string): Signature {
  return aggregate(parameters, (call, args) => {
    const present = args.map((x) => `${x} IS NOT NULL`).join(' AND ');
    const finite = args.map((x) => `isfinite(${x})`).join(' AND ');
    const result = build((name) => call(name, args.join(', '), finite));
    return new Value(
      T.double,
      when(
        `${call('count', args[0], present)} < ${least}`,
        'NULL',
        call('bool_and', finite, present),
        result,
        "CAST('nan' AS DOUBLE)",
      ),
    );
  });
}

const spread = (name: string, least: number, parameters = 'double') =>
  statistic(parameters, least, (call) => call(name));

const collected = (call: Spell, x: Value) =>
  new Value(arrayOf(x.type), `coalesce(${call('list', x, `${x} IS NOT NULL`)}, [])`);

/** A share, or an array of them, which DuckDB needs as a constant. */
function percentile(parameters: string, name: string, result?: Type): Signature[] {
  return ['double', 'array'].map((kind) =>
    aggregate(parameters.replace('$', kind), (call, [given, shares]) => {
      const x = result ? cast(given, result) : given;
      requireOrdered(x.type);
      if (kind === 'double') return new Value(x.type, call(name, `${x}, ${shares}`));
      return new Value(arrayOf(x.type), call(name, `${x}, ${as(shares, arrayOf(T.double))}`));
    }),
  );
}

const ignoresNulls = (flag: Value | undefined, { ignoreNulls }: Clauses) =>
  ignoreNulls || (flag !== undefined && literalOf(flag, 'boolean', 'whether to ignore nulls'));

const edge = (name: 'first' | 'last') =>
  aggregate('any, boolean?', (call, [x, flag], clauses) => {
    const skips = ignoresNulls(flag, clauses);
    if (clauses.window) return new Value(x.type, call(`${name}_value`, `${x}${skips ? ' IGNORE NULLS' : ''}`));
    return new Value(x.type, call(name, x, skips ? `${x} IS NOT NULL` : undefined));
  });

const windowed = (parameters: string, build: (args: Value[], nulls: string) => Value): Signature => ({
  parameters,
  scope: 'window',
  translate: (args, { ignoreNulls }) => build(args, ignoreNulls ? ' IGNORE NULLS' : ''),
});

const ranking = (name: string, type: Type) => windowed('', () => new Value(type, `${name}()`));

const offset = (name: string) =>
  windowed('any, int?, any?', ([x, by, fallback], nulls) => {
    const rows = by ? literalOf(by, 'number', 'the offset') : 1;
    if (nulls && rows < 1) refuse('with IGNORE NULLS, the offset must be at least 1');
    return new Value(
      x.type,
      `${name}(${x}${by ? `, ${rows}` : ''}${fallback ? `, ${cast(fallback, x.type)}` : ''}${nulls})`,
    );
  });

function positive(value: Value, what: string): number {
  const number = literalOf(value, 'number', what);
  return number > 0 ? number : refuse(`${what} must be at least 1`);
}

export const aggregateFunctions: FunctionTable = {
  count: aggregate('any...', (call, args, { distinct }) => {
    if (args.length < 2) return new Value(T.bigint, call('count', args[0] ?? '*'));
    return new Value(
      T.bigint,
      call('count', distinct ? `row(${args.join(', ')})` : '*', args.map((x) => `${x} IS NOT NULL`).join(' AND ')),
    );
  }),
  count_if: aggregate('boolean', (call, [test]) => new Value(T.bigint, call('count', test, String(test)))),
  approx_count_distinct: aggregate(
    'any, double?',
    (_, [x], { filter }) => new Value(T.bigint, `count(DISTINCT ${x})${filter ? ` FILTER (WHERE ${filter})` : ''}`),
  ),
  sum: aggregate('numeric', (call, [x]) => sum(call, x)),
  try_sum: aggregate('numeric', (call, [x]) => sum(call, x, true)),
  'avg mean': mean,
  min: ordered('any', 'min'),
  max: ordered('any', 'max'),
  min_by: ordered('any, any', 'arg_min_null'),
  max_by: ordered('any, any', 'arg_max_null'),
  mode: ordered('any', 'mode'),
  'first first_value any_value': edge('first'),
  'last last_value': edge('last'),
  'bool_and every': same('boolean', 'bool_and'),
  'bool_or any some': same('boolean', 'bool_or'),
  ...Object.fromEntries(['bit_and', 'bit_or', 'bit_xor'].map((name) => [name, same('integral', name)])),
  'stddev stddev_samp std': spread('stddev_samp', 2),
  stddev_pop: spread('stddev_pop', 1),
  'variance var_samp': spread('var_samp', 2),
  var_pop: spread('var_pop', 1),
  covar_samp: spread('covar_samp', 2, 'double, double'),
  covar_pop: spread('covar_pop', 1, 'double, double'),
  corr: statistic('double, double', 2, (call) => when(`NOT isnan(${call('corr')})`, call('corr'))),
  skewness: aggregate('double', (call, [x]) => kernel(T.double, 'skewness', collected(call, x))),
  kurtosis: aggregate('double', (call, [x]) => kernel(T.double, 'kurtosis', collected(call, x))),
  median: aggregate('numeric', (call, [x]) => new Value(T.double, call('median', cast(x, T.double)))),
  'percentile percentile_cont': percentile('numeric, $', 'quantile_cont', T.double),
  percentile_disc: percentile('numeric, $', 'quantile_disc', T.double),
  'percentile_approx approx_percentile': ['numeric', 'datetime'].flatMap((kind) =>
    percentile(`${kind}, $, integral?`, 'quantile_disc'),
  ),
  'collect_list array_agg': aggregate('any', (call, [x]) => collected(call, x)),
  collect_set: aggregate('any', (call, [x]) => distinct(collected(call, x))),
  'listagg string_agg': aggregate(
    'string, string?',
    (call, [x, separator]) => new Value(T.string, call('string_agg', `${x}, ${separator ?? "''"}`)),
  ),
  row_number: ranking('row_number', T.int),
  rank: ranking('rank', T.int),
  dense_rank: ranking('dense_rank', T.int),
  percent_rank: ranking('percent_rank', T.double),
  cume_dist: ranking('cume_dist', T.double),
  ntile: windowed('int', ([count]) => new Value(T.int, `ntile(${positive(count, 'the number of buckets')})`)),
  lag: offset('lag'),
  lead: offset('lead'),
  nth_value: windowed(
    'any, int',
    ([x, at], nulls) => new Value(x.type, `nth_value(${x}, ${positive(at, 'the offset')}${nulls})`),
  ),
};
