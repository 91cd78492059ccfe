import { failure, refuse } from '../model/failures';
import { arrayOf, isDatetime, isIntegral, isInterval, nameOf, T, type Type } from '../model/types';
import { as, filtered, literalOf, mapped, share, unlessNull, using, Value, when } from '../model/value';
import { cast } from '../typing/cast';
import { commonType, requireOrdered, unified } from '../typing/coercion';
import { type FunctionTable, fn, generic, lazy, type Signature, total } from '../typing/signature';
import { requireComparable } from './logic';
import { lookUp, member, struct } from './maps';
import { joinTexts, unicodeAware } from './strings';

/** A function of an array and a value, for which both get one type of element. */
function withElement(parameters: string, build: (list: Value, ...rest: Value[]) => Value): Signature {
  return lazy(parameters, (list, ...rest) => {
    const element = commonType([list.element, rest[rest.length - 1].type]);
    return share([cast(list, arrayOf(element)), ...rest.slice(0, -1), cast(rest[rest.length - 1], element)], build);
  });
}

/** A function of two arrays of one type, which is null if either is. */
function ofTwo(result: Type | undefined, build: (a: Value, b: Value) => string | Value): Signature {
  return lazy('array, array', (...given) =>
    share(unified(given), (a, b) => new Value(result ?? a.type, unlessNull([a, b], String(build(a, b))))),
  );
}

/** From 1, or null if it is not there. Here null equals null. */
function placeIn(list: Value, item: Value): string {
  requireComparable(item.type);
  return `list_position(${list}, ${item})`;
}

const hasNull = (list: Value) => `list_count(${list}) < len(${list})`;

/** Keeps the first of equal elements, in order. */
export const distinct = (given: Value): Value =>
  using(given, given.type, (list) => filtered(list, (item, at) => `${placeIn(list, item)} = ${at} + 1`).sql);

/** Element `at`, counted from 1 or back from -1. */
function elementAt(list: Value, at: Value, orNull: boolean): Value {
  const outside = orNull ? `${at} = 0` : `${at} = 0 OR abs(${as(at, T.bigint)}) > len(${list})`;
  return new Value(list.element, when(outside, unlessNull([list], failure('index')), `${list}[${at}]`));
}

function slice(list: Value, start: Value, length: Value): string {
  const from = when(`${start} < 0`, `len(${list}) + ${start} + 1`, as(start, T.bigint));
  const part = when(
    `${start} = 0 OR ${length} < 0`,
    failure('argument'),
    `${from} < 1`,
    '[]',
    `list_slice(${list}, ${from}, ${from} + ${length} - 1)`,
  );
  return unlessNull([list, start, length], part);
}

function insert(list: Value, at: Value, item: Value): Value {
  const nulls = (count: string) => `list_resize(${as('[]', list.type)}, greatest(${count}, 0))`;
  const before = `(len(${list}) + ${at} + 1)`;
  const parts = when(
    `${at} = 0`,
    failure('index'),
    `${at} > 0`,
    `[list_resize(${list}, ${at} - 1), [${item}], list_slice(${list}, ${at}, len(${list}))]`,
    `${before} < 0`,
    `[[${item}], ${nulls(`-${before}`)}, ${list}]`,
    `[list_resize(${list}, ${before}), [${item}], list_slice(${list}, ${before} + 1, len(${list}))]`,
  );
  return new Value(list.type, unlessNull([list, at], `flatten(${parts})`));
}

export function sorted(list: Value, direction: 'ASC' | 'DESC', nulls: 'FIRST' | 'LAST'): Value {
  requireOrdered(list.element);
  return new Value(list.type, `list_sort(${list}, '${direction}', 'NULLS ${nulls}')`);
}

function sequence(start: Value, stop: Value, step?: Value): Value {
  const type = commonType([start.type, stop.type, step && !isInterval(step.type) ? step.type : T.void]);
  const timed = isDatetime(type);
  const ofDays = type.kind !== 'date' || step?.type.kind !== 'micros' || step.type.to === 'day';
  if (!(timed || isIntegral(type)) || (step && timed !== isInterval(step.type)) || !ofDays)
    refuse(`this sequence of ${nameOf(type)} is not supported`);
  const counted = (value: Value) =>
    new Value(T.bigint, timed ? `epoch_us(${as(cast(value, type), T.timestamp)})` : String(cast(value, type)));
  return share([counted(start), counted(stop)], (from, to) => {
    const by = step ? as(step, T.bigint) : `${when(`${from} <= ${to}`, 1, -1)} * ${timed ? 86_400e6 : 1}`;
    let items = new Value(arrayOf(T.bigint), `generate_series(${from}, ${to}, ${by})`);
    if (step?.type.kind === 'months') {
      const steps = new Value(arrayOf(T.int), `generate_series(0, (${to} - ${from}) // (${by} * ${28 * 86_400e6}))`);
      const times = mapped(
        steps,
        (n) => new Value(T.bigint, `epoch_us(make_timestamp(${from}) + to_months(${n} * ${step}))`),
      );
      items = filtered(times, (time) => `sign(${time} - ${to}) <> sign(${by})`);
    }
    const wrong = `${from} <> ${to} AND sign(${by}) <> ${when(`${from} < ${to}`, 1, -1)}`;
    const all = new Value(
      items.type,
      unlessNull(
        [from, to, ...(step ? [step] : [])],
        when(wrong, failure('argument'), `${from} = ${to}`, `[${from}]`, items),
      ),
    );
    return mapped(all, (item) => new Value(type, timed ? `make_timestamp(${item})` : String(item)));
  });
}

/** The indexes from 1 of the longest of the arrays, or null if one is. */
export const indexesOf = (lists: Value[]): Value =>
  new Value(
    arrayOf(T.bigint),
    unlessNull(lists, `generate_series(1, greatest(${lists.map((list) => `len(${list})`)}))`),
  );

const extreme = (name: string) =>
  lazy('array', (list) => {
    requireOrdered(list.element);
    return new Value(list.element, `${name}(${list})`);
  });

export const arrayFunctions: FunctionTable = {
  array: lazy('any...', (...given) => {
    const items = unified(given);
    return new Value(arrayOf(items[0]?.type ?? T.void), `[${items.join(', ')}]`, {
      safe: items.every(({ facts }) => facts.safe),
    });
  }),
  '[]': [
    generic(
      'array, integral',
      (list, at) =>
        new Value(
          list.element,
          when(`${at} < 0 OR ${at} >= len(${list})`, unlessNull([list], failure('index')), `${list}[${at} + 1]`),
        ),
    ),
    lazy('map, any', lookUp),
    lazy('struct, string', (of, name) => member(of, literalOf(name, 'string', "a field's name"))),
  ],
  get: generic(
    'array, int',
    (list, at) => new Value(list.element, when(`${at} >= 0`, `${list}[${as(at, T.bigint)} + 1]`)),
  ),
  element_at: [generic('array, int', (list, at) => elementAt(list, at, false)), lazy('map, any', lookUp)],
  try_element_at: [generic('array, int', (list, at) => elementAt(list, at, true)), lazy('map, any', lookUp)],
  'size cardinality': [
    total(fn('array', T.int, (list) => `len(${list})`)),
    total(fn('map', T.int, (map) => `cardinality(${map})`)),
  ],
  array_size: total(fn('array', T.int, (list) => `len(${list})`)),
  array_contains: withElement(
    'array, any',
    (list, item) =>
      new Value(
        T.boolean,
        unlessNull([item], when(`${placeIn(list, item)} > 0`, 'true', `NOT ${hasNull(list)}`, 'false')),
      ),
  ),
  array_position: withElement(
    'array, any',
    (list, item) => new Value(T.bigint, unlessNull([list, item], `coalesce(${placeIn(list, item)}, 0)`)),
  ),
  array_remove: withElement(
    'array, any',
    (list, item) =>
      new Value(list.type, unlessNull([item], filtered(list, (other) => `${other} IS DISTINCT FROM ${item}`).sql)),
  ),
  array_append: withElement(
    'array, any',
    (list, item) => new Value(list.type, unlessNull([list], `list_append(${list}, ${item})`)),
  ),
  array_prepend: withElement(
    'array, any',
    (list, item) => new Value(list.type, unlessNull([list], `list_prepend(${item}, ${list})`)),
  ),
  array_insert: withElement('array, int, any', insert),
  array_compact: lazy('array', (list) => filtered(list, (item) => `${item} IS NOT NULL`)),
  array_distinct: lazy('array', distinct),
  array_union: ofTwo(undefined, (a, b) => distinct(new Value(a.type, `list_concat(${a}, ${b})`))),
  array_intersect: ofTwo(undefined, (a, b) => distinct(filtered(a, (item) => `${placeIn(b, item)} IS NOT NULL`))),
  array_except: ofTwo(undefined, (a, b) => distinct(filtered(a, (item) => `${placeIn(b, item)} IS NULL`))),
  arrays_overlap: ofTwo(T.boolean, (a, b) =>
    when(
      `len(${filtered(a, (item) => `${item} IS NOT NULL AND ${placeIn(b, item)} > 0`)}) > 0`,
      'true',
      `len(${a}) = 0 OR len(${b}) = 0 OR NOT (${hasNull(a)} OR ${hasNull(b)})`,
      'false',
    ),
  ),
  array_join: fn('array, string, string?', T.string, (given, separator, missing) => {
    const list = cast(given, arrayOf(T.string));
    if (!missing) return joinTexts(list, separator);
    return unlessNull(
      [missing],
      joinTexts(
        mapped(list, (item) => new Value(T.string, `coalesce(${item}, ${missing})`)),
        separator,
      ),
    );
  }),
  array_max: extreme('list_max'),
  array_min: extreme('list_min'),
  array_repeat: generic('any, int', (item, count) =>
    mapped(new Value(arrayOf(T.bigint), `range(${count})`), () => item),
  ),
  arrays_zip: generic('array, array...', (...lists) =>
    mapped(indexesOf(lists), (at) =>
      struct(lists.map((list, index) => [list.facts.name ?? String(index), new Value(list.element, `${list}[${at}]`)])),
    ),
  ),
  flatten: generic('array', (lists) =>
    lists.element.kind === 'array'
      ? new Value(lists.element, when(`NOT ${hasNull(lists)}`, `flatten(${lists})`))
      : refuse('flatten takes an array of arrays'),
  ),
  reverse: [
    lazy('string', (s) => unicodeAware('reverse', s)),
    fn('array', 'first', (list) => unlessNull([list], `list_reverse(${list})`)),
    fn('binary', 'first', (bytes) => `unhex(regexp_replace(reverse(hex(${bytes})), '(.)(.)', '\\2\\1', 'g'))`),
  ],
  slice: fn('array, int, int', 'first', slice),
  sort_array: lazy('array, boolean?', (list, ascending) =>
    !ascending || literalOf(ascending, 'boolean', 'the order')
      ? sorted(list, 'ASC', 'FIRST')
      : sorted(list, 'DESC', 'LAST'),
  ),
  sequence: generic('any, any, any?', sequence),
};
