import { type Json, jsonText, parseJson } from './json-tree';
import { remembered } from './kernel';

/** A key, an index, or null for every element. */
type Step = string | number | null;

const stepsOf = remembered((path): Step[] | undefined => {
  const found = [...path.slice(1).matchAll(/\[(\*|\d+)\]|\['([^'?]+)'\]|\.([^.[]+)/gy)];
  if (path[0] !== '$' || found.map(([whole]) => whole).join('') !== path.slice(1)) return undefined;
  const steps = found.map(([, index, quoted, key]) =>
    index === '*' ? null : index ? Number(index) : (quoted ?? key).trimStart(),
  );
  return steps.includes('*') ? undefined : steps;
});

/** `raw` writes a string without its quotes, and `flat` an array without its brackets. */
type Style = 'raw' | 'quoted' | 'flat';

/** The texts of what the steps lead to. */
function select(json: Json, steps: readonly Step[], style: Style): string[] {
  const [step, ...rest] = steps;
  const within = (found: string[]) => (found.length > 0 ? [`[${found}]`] : []);
  if (step === undefined) {
    if (json.kind === 'array' && style === 'flat') return json.items.flatMap((item) => select(item, [], style));
    return [json.kind === 'string' && style === 'raw' ? json.text : jsonText(json)];
  }
  if (typeof step === 'string') {
    const values =
      json.kind === 'object' ? json.entries.filter(([key, value]) => key === step && value.kind !== 'null') : [];
    return values.map(([, value]) => select(value, rest, style)).find((found) => found.length > 0) ?? [];
  }
  if (json.kind !== 'array') return [];
  if (step !== null)
    return step < json.items.length ? select(json.items[step], rest, rest[0] === null ? 'quoted' : style) : [];
  if (rest[0] === null) return within(json.items.flatMap((item) => select(item, rest.slice(1), 'flat')));
  const each = json.items
    .map((item) => select(item, rest, style === 'flat' ? style : 'quoted'))
    .filter((found) => found.length > 0);
  return style === 'quoted' || each.length > 1 ? within(each.flat()) : each.flat();
}

export const jsonPathKernels = {
  get_json_object(text: string, path: string) {
    const [json, steps] = [parseJson(text), stepsOf(path)];
    return (json && steps && select(json, steps, 'raw')[0]) ?? null;
  },
  json_array_length(text: string) {
    const json = parseJson(text);
    return json?.kind === 'array' ? json.items.length : null;
  },
  json_object_keys(text: string) {
    const json = parseJson(text);
    return json?.kind === 'object' ? JSON.stringify(json.entries.map(([key]) => key)) : null;
  },
};
