import { failure, refuse } from '../model/failures';
import { arrayOf, mapOf, nameOf, structOf, T } from '../model/types';
import {
  filtered,
  keysOf,
  mapped,
  nullOf,
  packed,
  share,
  unlessNull,
  using,
  Value,
  valuesOf,
  variable,
  when,
} from '../model/value';
import { cast } from '../typing/cast';
import { commonType } from '../typing/coercion';
import { type FunctionTable, generic, lazy } from '../typing/signature';
import { distinct, indexesOf, sorted } from './arrays';
import { entriesOf, fromEntries, lookUp, mapFrom, member } from './maps';

/** The lambda's body for these values, each of which is computed once. */
function apply({ facts: { lambda } }: Value, least: number, ...values: Value[]): Value {
  if (!lambda || lambda.parameters < least) return refuse(`this lambda must take ${least} parameters`);
  return share(values, lambda.call);
}

function holdsFor(lambda: Value, least: number, ...values: Value[]): Value {
  const result = apply(lambda, least, ...values);
  return ['boolean', 'void'].includes(result.type.kind)
    ? cast(result, T.boolean)
    : refuse(`this lambda must give true or false, not ${nameOf(result.type)}`);
}

/** `exists` and `forall`: one answer decides, and otherwise a null leaves it open. */
const quantifier = (deciding: boolean) =>
  lazy('array, lambda', (list, test) =>
    using(
      mapped(list, (item) => holdsFor(test, 1, item)),
      T.boolean,
      (answers) =>
        when(
          `list_contains(${answers}, ${deciding})`,
          String(deciding),
          `list_count(${answers}) = len(${answers})`,
          String(!deciding),
        ),
    ),
  );

/** DuckDB reduces a list to its own type, so each step is a struct of the state and an element. */
function aggregate(list: Value, start: Value, merge: Value, finish?: Value): Value {
  const step = structOf([
    { name: 'state', type: start.type },
    { name: 'item', type: list.element },
  ]);
  const holding = (state: Value, item = nullOf(list.element)) =>
    new Value(
      step,
      packed([
        ['state', state],
        ['item', item],
      ]),
    );
  const [sofar, next] = [variable(step), variable(step)];
  const merged = apply(merge, 2, member(sofar, 'state'), member(next, 'item'));
  if (nameOf(merged.type) !== nameOf(start.type)) {
    refuse(`the lambda gives ${nameOf(merged.type)}, but the start is ${nameOf(start.type)}. Cast one to the other`);
  }
  const steps = `list_prepend(${holding(start)}, ${mapped(list, (item) => holding(nullOf(start.type), item))})`;
  const state = member(new Value(step, `list_reduce(${steps}, lambda ${sofar}, ${next}: ${holding(merged)})`), 'state');
  const result = finish ? apply(finish, 1, state) : state;
  return new Value(result.type, unlessNull([list], String(result)));
}

/** A stable sort, in which an element's place is the number of those that come before it. */
function sortedBy(list: Value, comparator: Value): Value {
  const places = mapped(list, (item, at) => {
    const earlier = filtered(list, (other, place) =>
      using(cast(apply(comparator, 2, other, item), T.int), T.boolean, (order) =>
        when(
          `${place} = ${at}`,
          'false',
          `${order} IS NULL`,
          failure('argument'),
          `${order} < 0 OR ${order} = 0 AND ${place} < ${at}`,
        ),
      ),
    );
    return new Value(T.bigint, `len(${earlier})`);
  });
  return new Value(list.type, `list_select(${list}, list_grade_up(${places}))`);
}

const eachEntry = (map: Value, lambda: Value) =>
  mapped(entriesOf(map), (entry) => apply(lambda, 2, member(entry, 'key'), member(entry, 'value')));

function mapZip(left: Value, right: Value, merge: Value): Value {
  const key = commonType([left.map.key, right.map.key]);
  return share(
    [left, right].map((map) => cast(map, mapOf(key, map.map.value))),
    (a, b) =>
      share(
        [distinct(new Value(arrayOf(key), unlessNull([a, b], `list_concat(${keysOf(a)}, ${keysOf(b)})`)))],
        (keys) =>
          mapFrom(
            keys,
            mapped(keys, (each) => apply(merge, 3, each, lookUp(a, each), lookUp(b, each))),
          ),
      ),
  );
}

export const lambdaFunctions: FunctionTable = {
  transform: lazy('array, lambda', (list, lambda) => mapped(list, (item, at) => apply(lambda, 1, item, at))),
  filter: lazy('array, lambda', (list, test) => filtered(list, (item, at) => holdsFor(test, 1, item, at))),
  exists: quantifier(true),
  forall: quantifier(false),
  'aggregate reduce': generic('array, any, lambda, lambda?', aggregate),
  zip_with: generic('array, array, lambda', (a, b, merge) =>
    mapped(indexesOf([a, b]), (at) =>
      apply(merge, 2, ...[a, b].map((list) => new Value(list.element, `${list}[${at}]`))),
    ),
  ),
  array_sort: [lazy('array', (list) => sorted(list, 'ASC', 'LAST')), generic('array, lambda', sortedBy)],
  transform_keys: generic('map, lambda', (map, lambda) => mapFrom(eachEntry(map, lambda), valuesOf(map))),
  transform_values: generic('map, lambda', (map, lambda) => mapFrom(keysOf(map), eachEntry(map, lambda))),
  map_filter: lazy('map, lambda', (map, test) =>
    fromEntries(filtered(entriesOf(map), (entry) => holdsFor(test, 2, member(entry, 'key'), member(entry, 'value')))),
  ),
  map_zip_with: lazy('map, map, lambda', mapZip),
};
