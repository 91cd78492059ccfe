import { refuse } from '../model/failures';
import { arrayOf, mapOf, nameOf, structOf, T } from '../model/types';
import {
  fieldOf,
  keysOf,
  literalOf,
  mapped,
  packed,
  share,
  text,
  unlessNull,
  Value,
  valuesOf,
  when,
} from '../model/value';
import { checkedStruct } from '../syntax/parse-type';
import { cast } from '../typing/cast';
import { commonType, unified } from '../typing/coercion';
import { type FunctionTable, fn, lazy } from '../typing/signature';
import { requireComparable } from './logic';

export const struct = (fields: [name: string, value: Value][]): Value =>
  new Value(checkedStruct(fields.map(([name, { type }]) => ({ name, type }))), packed(fields));

/** DuckDB's maps fail on a null key and on equal keys, as Spark's do. */
export function mapFrom(keys: Value, values: Value): Value {
  requireComparable(keys.element);
  return new Value(mapOf(keys.element, values.element), `map(${keys}, ${values})`);
}

export function lookUp(map: Value, key: Value): Value {
  const type = key.type.kind === 'string' ? map.map.key : commonType([map.map.key, key.type]);
  return new Value(map.map.value, `map_extract_value(${cast(map, mapOf(type, map.map.value))}, ${cast(key, type)})`);
}

/** `of.name`: a struct's field, that field of each struct in an array, or a map's value. */
export function member(of: Value, name: string): Value {
  if (of.type.kind === 'map') return lookUp(of, text(name));
  if (of.type.kind === 'array' && of.element.kind === 'struct') return mapped(of, (item) => member(item, name));
  if (of.type.kind !== 'struct') return refuse(`${nameOf(of.type)} has no field ${name}`);
  const { fields } = of.type;
  const field = fields.find((field) => field.name.toLowerCase() === name.toLowerCase());
  return field
    ? fieldOf(of, field.name, field.type)
    : refuse(`there is no field ${name} among ${fields.map((field) => field.name).join(', ')}`);
}

function pairsOf(values: Value[], name: string): [Value[], Value[]] {
  if (values.length % 2) refuse(`${name} takes an even number of arguments`);
  return [values.filter((_, at) => at % 2 === 0), values.filter((_, at) => at % 2)];
}

function map(...args: Value[]): Value {
  const [keys, values] = pairsOf(args, 'map').map(unified);
  const [keyList, valueList] = [keys, values].map(
    (items) => new Value(arrayOf(items[0]?.type ?? T.void), `[${items.join(', ')}]`),
  );
  const { type, sql } = mapFrom(keyList, valueList);
  if (!args.every(({ facts }) => typeof facts.constant === 'string')) return new Value(type, sql);
  return new Value(type, sql, {
    constant: new Map(keys.map((key, at) => [key.facts.constant as string, values[at].facts.constant as string])),
  });
}

export const entriesOf = (map: Value): Value =>
  new Value(
    arrayOf(
      structOf([
        { name: 'key', type: map.map.key },
        { name: 'value', type: map.map.value },
      ]),
    ),
    `map_entries(${map})`,
  );

export function fromEntries(given: Value): Value {
  const entry = given.element;
  if (entry.kind !== 'struct' || entry.fields.length !== 2)
    return refuse('map_from_entries takes an array of structs of two fields');
  return share([given], (list) => {
    const [keys, values] = entry.fields.map(({ name, type }) => mapped(list, (item) => fieldOf(item, name, type)));
    const map = mapFrom(keys, values);
    return new Value(map.type, when(`list_count(${list}) = len(${list})`, map));
  });
}

function mapConcat(...given: Value[]): Value {
  return share(unified(given), (...maps) => {
    const all = (part: (map: Value) => Value) =>
      new Value(part(maps[0]).type, `flatten([${maps.map(part).join(', ')}])`);
    return new Value(maps[0].type, unlessNull(maps, mapFrom(all(keysOf), all(valuesOf)).sql));
  });
}

export const mapFunctions: FunctionTable = {
  struct: lazy('any, any...', (...values) =>
    struct(values.map((value, at) => [value.facts.name ?? `col${at + 1}`, value])),
  ),
  named_struct: lazy('any, any...', (...args) => {
    const [names, values] = pairsOf(args, 'named_struct');
    return struct(names.map((name, at) => [literalOf(name, 'string', "a field's name"), values[at]]));
  }),
  map: lazy('any...', map),
  map_from_arrays: lazy('array, array', mapFrom),
  map_from_entries: lazy('array', fromEntries),
  map_entries: lazy('map', entriesOf),
  map_keys: lazy('map', keysOf),
  map_values: lazy('map', valuesOf),
  map_concat: lazy('map, map...', mapConcat),
  map_contains_key: fn('map, any', T.boolean, (map, key) => {
    const type = commonType([map.map.key, key.type]);
    return `list_contains(${cast(keysOf(map), arrayOf(type))}, ${cast(key, type)})`;
  }),
};
