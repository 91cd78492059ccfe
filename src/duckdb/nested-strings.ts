import { identifier } from './sql';
import type { TypeTree } from './type-tree';

/** Parts of a value, each as the names of the struct fields that lead to it. The empty path is the whole. */
export type Paths = readonly (readonly string[])[];

const isString = (type: TypeTree) => type.kind === 'scalar' && (type.name === 'VARCHAR' || type.name === 'JSON');
const isWhole = (paths: Paths) => paths.some((path) => path.length === 0);
const below = (paths: Paths, name: string): Paths =>
  isWhole(paths) ? [[]] : paths.filter(([first]) => first === name).map((path) => path.slice(1));
const member = (value: string, place: number) => `struct_extract_at(${value}, ${place + 1})`;

/** SQL for a value with each string in `paths` put through `edit`; undefined if there is none. */
export function editStrings(
  value: string,
  type: TypeTree,
  paths: Paths,
  edit: (text: string) => string,
  depth = 0,
): string | undefined {
  if (paths.length === 0) return undefined;
  const [item, all, place] = ['item', 'all', 'place'].map((name) => `${name}${depth}`);
  function each(list: string, element: TypeTree, within = paths): string | undefined {
    const edited = editStrings(item, element, within, edit, depth + 1);
    return edited && `list_transform(${list}, lambda ${item}: ${edited})`;
  }
  switch (type.kind) {
    case 'scalar':
      return isString(type) ? `${edit(`${value}::VARCHAR`)}::${type.name}` : undefined;
    case 'list':
      return each(value, type.element);
    case 'map': {
      const [keys, values] = [`map_keys(${value})`, `map_values(${value})`];
      const [newKeys, newValues] = [each(keys, type.key, isWhole(paths) ? paths : []), each(values, type.value)];
      // Keys that become equal are told apart by their places.
      const numbered = `CASE WHEN list_position(${all}, ${item}) < ${place} THEN ${item} || ' (' || ${place} || ')' ELSE ${item} END`;
      const distinct = `list_transform([${newKeys}], lambda ${all}: list_transform(${all}, lambda ${item}, ${place}: ${numbered}))[1]`;
      const finalKeys = newKeys ? (type.key.kind === 'scalar' ? distinct : newKeys) : keys;
      return (newKeys ?? newValues) && `map(${finalKeys}, ${newValues ?? values})`;
    }
    case 'struct': {
      const edited = type.fields.map(({ name, type }, at) =>
        editStrings(member(value, at), type, below(paths, name), edit, depth),
      );
      if (!edited.some(Boolean)) return undefined;
      const fields = type.fields.map(({ name }, at) => `${identifier(name)} := ${edited[at] ?? member(value, at)}`);
      return `CASE WHEN ${value} IS NOT NULL THEN struct_pack(${fields.join(', ')}) END`;
    }
  }
}

/** No value of personal data reaches across it. */
const BETWEEN = "(chr(10) || '|' || chr(10))";

/** SQL for one text of the strings of a value that are in `paths` and not in `except`; undefined if there is none. */
export function joinStrings(
  value: string,
  type: TypeTree,
  paths: Paths,
  except: Paths = [],
  depth = 0,
): string | undefined {
  if (paths.length === 0 || isWhole(except)) return undefined;
  function each(list: string, element: TypeTree, within = paths): string | undefined {
    const text = joinStrings(`item${depth}`, element, within, except, depth + 1);
    return text && `array_to_string(list_transform(${list}, lambda item${depth}: ${text}), ${BETWEEN})`;
  }
  if (type.kind === 'scalar') return isString(type) ? `${value}::VARCHAR` : undefined;
  if (type.kind === 'list') return each(value, type.element);
  const texts =
    type.kind === 'map'
      ? [each(`map_keys(${value})`, type.key, isWhole(paths) ? paths : []), each(`map_values(${value})`, type.value)]
      : type.fields.map(({ name, type }, at) =>
          joinStrings(member(value, at), type, below(paths, name), below(except, name), depth),
        );
  return texts.some(Boolean) ? `concat_ws(${BETWEEN}, ${texts.filter(Boolean).join(', ')})` : undefined;
}

export const holdsStrings = (type: TypeTree, paths: Paths = [[]]): boolean =>
  joinStrings('', type, paths) !== undefined;
