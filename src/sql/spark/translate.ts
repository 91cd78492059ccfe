import { type Column, findColumn, requireColumn } from '../../columns';
import { identifier } from '../../duckdb/sql';
import { AtlasError } from '../../errors';
import { suggestion } from '../../suggest';
import { member } from './functions/maps';
import { SPARK_FUNCTIONS } from './functions/spark-functions';
import { refuse } from './model/failures';
import { duckType, holds, isInterval, nameOf, T, typeOfColumn } from './model/types';
import { resetVariables, Value } from './model/value';
import { parseSpark } from './syntax/parse-expression';
import type { Call, Node } from './syntax/tree';
import { cast } from './typing/cast';
import { chooseSignature } from './typing/signature';

/** The rows that an expression sees. */
export type Scope = 'row' | 'group' | 'window';

/** The variables of the lambdas around a node, by their names in lower case. */
type Variables = ReadonlyMap<string, Value>;

const [DEEPEST, MOST_NODES, LONGEST_SQL] = [250, 50_000, 1_000_000];
const UNREPEATABLE =
  /^(rand[n]?|random|randstr|uniform|shuffle|uuid|now|curdate|current_\w+|localtimestamp|monotonically_increasing_id)$/;
const TAKES_IGNORE_NULLS = /^((first|last|any|nth)(_value)?|lag|lead)$/;

const unrepeatable = (name: string) =>
  refuse(`${name} is not supported: a task that is tried again must give the same rows`);
const renamed = ({ type, sql, facts }: Value, name?: string) => new Value(type, sql, { ...facts, name });

class Translator {
  #depth = 0;
  #nodes = 0;

  constructor(
    private readonly columns: readonly Column[],
    private readonly scope: Scope,
  ) {}

  value(node: Node, variables: Variables): Value {
    const tooLarge = () => refuse('it is too long or nested too deeply. Split it over several columns');
    if (++this.#depth > DEEPEST || ++this.#nodes > MOST_NODES) tooLarge();
    const value = this.#translate(node, variables);
    this.#depth--;
    return value.sql.length > LONGEST_SQL ? tooLarge() : value;
  }

  #translate(node: Node, variables: Variables): Value {
    switch (node.kind) {
      case 'literal':
        return node.value;
      case 'name':
        return renamed(variables.get(node.name.toLowerCase()) ?? this.#column(node.name), node.name);
      case 'field':
        return renamed(member(this.value(node.of, variables), node.name), node.name);
      case 'alias':
        return renamed(this.value(node.of, variables), node.name);
      case 'cast':
        return renamed(cast(this.value(node.of, variables), node.type, node.orNull));
      case 'lambda':
        return refuse('a lambda can only be the argument of a function such as transform');
      case 'call':
        return this.#call(node, variables);
    }
  }

  #column(name: string): Value {
    if (/^current_/i.test(name) && !findColumn(this.columns, name)) unrepeatable(name);
    const column = requireColumn(this.columns, name, 'it');
    const type =
      typeOfColumn(column.type) ?? refuse(`"${column.name}" is ${column.type}, a type that is not supported`);
    const sql = identifier(column.name);
    if (type.kind === 'timestamp') return new Value(type, `make_timestamp(epoch_us(${sql}))`, { safe: true });
    return new Value(type, sql, { safe: true, cheap: column.type === duckType(type) });
  }

  #argument(node: Node, variables: Variables): Value {
    if (node.kind !== 'lambda') return this.value(node, variables);
    const { parameters, body } = node;
    const call = (...values: Value[]) => {
      if (parameters.length > values.length) refuse(`this lambda can take at most ${values.length} parameters`);
      const own = parameters.map((name, at) => [name.toLowerCase(), values[at]] as const);
      return this.value(body, new Map([...variables, ...own]));
    };
    return new Value(T.void, '', { lambda: { parameters: parameters.length, call } });
  }

  #call({ name, args, distinct = false, filter, ignoreNulls = false }: Call, variables: Variables): Value {
    if (UNREPEATABLE.test(name) || (name === 'unix_timestamp' && args.length === 0)) unrepeatable(name);
    const signatures = SPARK_FUNCTIONS.get(name);
    if (!signatures) refuse(`the function ${name} is not supported.${suggestion(name, [...SPARK_FUNCTIONS.keys()])}`);
    const values = args.map((arg) => this.#argument(arg, variables));
    const [signature, fitted] = chooseSignature(name, signatures, values);
    const window = this.scope === 'window';
    if (signature.scope === 'window' && !window) refuse(`only the window step can use ${name}`);
    if (signature.scope && this.scope === 'row')
      refuse(`only steps such as group and window can use the aggregate ${name}`);
    if (signature.scope !== 'aggregate' && (distinct || filter)) refuse(`${name} takes no DISTINCT or FILTER`);
    if (ignoreNulls && !TAKES_IGNORE_NULLS.test(name)) refuse(`${name} takes no IGNORE NULLS`);
    const condition = filter && cast(this.value(filter, variables), T.boolean);
    const result = signature.translate(fitted, { distinct, ignoreNulls, window, filter: condition });
    return name === '[]' ? result : renamed(result);
  }
}

/**
 * A Spark SQL expression as DuckDB SQL over the same column names. Cast to `type`, it gives what Spark gives.
 * Anything for which that is not known is refused.
 */
export function translateSpark(
  source: string,
  columns: readonly Column[],
  scope: Scope,
): { sql: string; type: string } {
  resetVariables();
  const { sql, type } = new Translator(columns, scope).value(parseSpark(source), new Map());
  if (holds(type, isInterval)) {
    refuse(`a column cannot hold an ${nameOf(type)}. Cast it to bigint, or use datediff or timestampdiff`);
  }
  const zoned = type.kind === 'timestamp' ? `make_timestamptz(epoch_us(CAST(${sql} AS TIMESTAMP)))` : sql;
  return { sql: zoned, type: duckType(type, true) };
}

/** Whether an expression that DuckDB refused with `problem` is Spark SQL, or calls a function that only Spark has. */
export function looksLikeSpark(source: string, columns: readonly Column[], scope: Scope, problem: string): boolean {
  const missing = /Function with name (\w+) does not exist/.exec(problem)?.[1].toLowerCase();
  if (missing && SPARK_FUNCTIONS.has(missing)) return true;
  try {
    if (/syntax error/.test(problem)) parseSpark(source);
    else translateSpark(source, columns, scope);
    return !/inside an aggregate|expected a window function/.test(problem);
  } catch (error) {
    if (error instanceof AtlasError) return false;
    throw error;
  }
}
