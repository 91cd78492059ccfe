import { failRow, RowFailure } from '../model/failures';
import { isFloating, isIntegral, type Type } from '../model/types';
import { DAY_MICROS } from './calendar';
import { fromText, toText } from './casts';
import { formatDatetime, parseDatetime } from './datetime-pattern';
import { bigDecimalText } from './decimals';
import { floatJson, type Json, jsonText, parseJson, quotedJson } from './json-tree';
import { type Cell, type Exact, remembered, typeFrom } from './kernel';

/** Spark's options, by their names in lower case. */
type Options = { dateformat?: string; timestampformat?: string; ignorenullfields?: string };
const optionsFrom = remembered((json) => JSON.parse(json) as Options);

function written(cell: Cell, type: Type, options: Options): string {
  if (cell === null) return 'null';
  const items = cell as Cell[];
  switch (type.kind) {
    case 'array':
      return `[${items.map((item) => written(item, type.element, options))}]`;
    case 'map':
      return `{${(items as Cell[][]).map(([key, value]) => `${quotedJson(String(key))}:${written(value, type.value, options)}`)}}`;
    case 'struct': {
      const kept = (at: number) => items[at] !== null || options.ignorenullfields?.toLowerCase() === 'false';
      return `{${type.fields.flatMap(({ name, type }, at) => (kept(at) ? `${quotedJson(name)}:${written(items[at], type, options)}` : []))}}`;
    }
    case 'string':
      return quotedJson(cell as string);
    case 'binary':
      return `"${(cell as Buffer).toString('base64')}"`;
    case 'decimal':
      return bigDecimalText(cell as Exact);
    case 'date':
      return quotedJson(formatDatetime(BigInt(cell as number) * DAY_MICROS, options.dateformat ?? 'yyyy-MM-dd'));
    case 'timestamp':
      return quotedJson(formatDatetime(cell as bigint, options.timestampformat ?? "yyyy-MM-dd'T'HH:mm:ss.SSSXXX"));
    case 'timestamp_ntz':
      return quotedJson(formatDatetime(cell as bigint, "yyyy-MM-dd'T'HH:mm:ss.SSS"));
    default:
      return isFloating(type) ? floatJson(cell as number, type.kind === 'float') : String(cell);
  }
}

function datetimeIn(json: Json & { text: string }, type: Type, options: Options): Cell | undefined {
  if (json.kind === 'number')
    return type.kind === 'timestamp' && /^-?\d{1,12}$/.test(json.text) ? BigInt(json.text) * 1_000_000n : undefined;
  const pattern =
    type.kind === 'date' ? options.dateformat : type.kind === 'timestamp' ? options.timestampformat : undefined;
  if (pattern === undefined) return fromText(json.text, type);
  const micros = parseDatetime(json.text, pattern, false);
  return micros !== undefined && type.kind === 'date' ? Math.floor(Number(micros / 1_000_000n) / 86_400) : micros;
}

/** A simple value as text that DuckDB casts to its type; undefined if it is not of that type. */
function scalarIn(json: Json, type: Type, options: Options): string | undefined {
  if (type.kind === 'string') return json.kind === 'string' ? json.text : jsonText(json);
  if (!('text' in json) || (json.kind === 'boolean') !== (type.kind === 'boolean')) return undefined;
  if (isIntegral(type) && json.kind !== 'number') return undefined;
  if (isFloating(type) && json.kind === 'string' && !/^(NaN|[+-]?Infinity|[+-]INF)$/.test(json.text)) return undefined;
  if (/date|timestamp/.test(type.kind)) {
    const cell = datetimeIn(json, type, options);
    return cell === undefined ? cell : toText(cell, type).replace(/^\+/, '');
  }
  try {
    return fromText(type.kind === 'decimal' ? json.text.replaceAll(',', '') : json.text, type)?.toString();
  } catch (error) {
    if (error instanceof RowFailure) return undefined;
    throw error;
  }
}

/** JSON with exactly the type's fields. A field that does not fit is null; an array or map with such a value is undefined. */
function shaped(json: Json, type: Type, options: Options): string | undefined {
  if (json.kind === 'null') return 'null';
  const object = (entries: [string, string | undefined][]) =>
    `{${entries.map(([key, value]) => `${JSON.stringify(key)}:${value ?? null}`)}}`;
  if (type.kind === 'array') {
    const items = json.kind === 'array' ? json.items.map((item) => shaped(item, type.element, options)) : [undefined];
    return items.includes(undefined) ? undefined : `[${items}]`;
  }
  if (type.kind !== 'struct' && type.kind !== 'map') {
    const text = scalarIn(json, type, options);
    return text === undefined ? text : JSON.stringify(text);
  }
  if (json.kind !== 'object') return undefined;
  if (type.kind === 'map') {
    // Spark keeps both of two equal keys, which no map here can.
    if (new Map(json.entries).size < json.entries.length) failRow('unsupported');
    const entries = json.entries.map(([key, value]): [string, string | undefined] => [
      key,
      shaped(value, type.value, options),
    ]);
    return entries.some(([, value]) => value === undefined) ? undefined : object(entries);
  }
  const last = (name: string, type: Type) =>
    json.entries.flatMap(([key, value]) => (key === name && shaped(value, type, options)) || []).at(-1);
  return object(type.fields.map(({ name, type }) => [name, last(name, type)]));
}

export const jsonValueKernels = {
  to_json: (cell: Cell, type: string, options: string) => written(cell, typeFrom(type), optionsFrom(options)),
  from_json(text: string, schema: string, options: string) {
    if (!/[^ \t\r\n]/.test(text)) return null;
    const type = typeFrom(schema);
    let json = parseJson(text, true);
    if (type.kind === 'struct' && json?.kind !== 'object') json = { kind: 'object', entries: [] };
    if (type.kind === 'array' && type.element.kind === 'struct' && json?.kind === 'object')
      json = { kind: 'array', items: [json] };
    return (json && json.kind !== 'null' && shaped(json, type, optionsFrom(options))) || null;
  },
};
