import { literal } from '../../../duckdb/sql';
import { partsOf, readerOf } from '../kernels/datetime-pattern';
import { refuse } from '../model/failures';
import { arrayOf, holds, isIntegral, isInterval, isNested, nameOf, T, type Type } from '../model/types';
import { literalOf, type Value } from '../model/value';
import { parseSchema } from '../syntax/parse-type';
import { kernel, typeArgument } from '../typing/call-kernel';
import { type FunctionTable, lazy } from '../typing/signature';

/** A literal map of options, as a kernel's argument. `check` refuses a pattern that cannot be used. */
function optionsArgument(
  map: Value | undefined,
  known: readonly string[],
  check: (pattern: string) => unknown,
): string {
  const options = map ? map.facts.constant : new Map<string, string>();
  if (!(options instanceof Map))
    return refuse("options must be a literal map of strings, such as map('dateFormat', 'd/M/y')");
  const entries = [...options].map(([name, value]) => {
    if (!known.includes(name.toLowerCase())) refuse(`the option ${name} is not supported`);
    if (/format$/i.test(name)) check(value);
    return [name.toLowerCase(), value];
  });
  return literal(JSON.stringify(Object.fromEntries(entries)));
}

function requireJson(name: string, type: Type, unfit: (type: Type) => boolean): void {
  if (!isNested(type) || holds(type, (inner) => isInterval(inner) || unfit(inner)))
    refuse(`${name} of ${nameOf(type)} is not supported`);
}

const FORMATS = ['dateformat', 'timestampformat'];

export const jsonFunctions: FunctionTable = {
  get_json_object: lazy('string, string', (json, path) => kernel(T.string, 'get_json_object', json, path)),
  json_array_length: lazy('string', (json) => kernel(T.int, 'json_array_length', json)),
  json_object_keys: lazy('string', (json) => kernel(arrayOf(T.string), 'json_object_keys', json)),
  from_json: lazy('string, string, map?', (json, schema, options) => {
    const type = parseSchema(literalOf(schema, 'string', 'the schema'));
    requireJson(
      'from_json',
      type,
      (inner) => /binary|void/.test(inner.kind) || (inner.kind === 'map' && inner.key !== T.string),
    );
    return kernel(type, 'from_json', json, typeArgument(type), optionsArgument(options, FORMATS, readerOf));
  }),
  to_json: lazy('any, map?', (value, options) => {
    requireJson(
      'to_json',
      value.type,
      (inner) => inner.kind === 'map' && inner.key.kind !== 'string' && !isIntegral(inner.key),
    );
    return kernel(
      T.string,
      'to_json',
      value,
      typeArgument(value.type),
      optionsArgument(options, [...FORMATS, 'ignorenullfields'], partsOf),
    );
  }),
};
