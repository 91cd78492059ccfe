import { floatText } from './floats';

/** A JSON value that keeps its numbers as written, and its keys in order even where they repeat. */
export type Json =
  | { kind: 'null' | 'boolean' | 'number' | 'string'; text: string }
  | { kind: 'array'; items: Json[] }
  | { kind: 'object'; entries: [string, Json][] };

const DEEPEST = 1000;
const ESCAPES: Record<string, string> = {
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  '"': '"',
  "'": "'",
  '\\': '\\',
  '/': '/',
};
const SCALAR = /(?:null|true|false)(?![\w$])|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?(?![\d.eE])/y;
const NOT_FINITE = /NaN|[+-]?Infinity|[+-]INF/y;

class Malformed extends Error {}
const MALFORMED = new Malformed();

class JsonReader {
  #at = 0;

  constructor(
    private readonly source: string,
    private readonly forSchema: boolean,
  ) {}

  #match(shape: RegExp): string | undefined {
    shape.lastIndex = this.#at;
    const found = shape.exec(this.source)?.[0];
    this.#at += found?.length ?? 0;
    return found;
  }

  #take(sign: string): boolean {
    this.#match(/[ \t\r\n]*/y);
    if (this.source[this.#at] !== sign) return false;
    this.#at++;
    return true;
  }

  #string(): string | undefined {
    const quote = this.#take('"') ? '"' : this.#take("'") ? "'" : undefined;
    for (let text = ''; quote; ) {
      const run = this.#match(/[^"'\\]*/y) as string;
      if (this.forSchema && /[^ -\uffff]/.test(run)) throw MALFORMED;
      const char = this.source[this.#at++];
      if (char === quote) return (text + run).replace(/\p{Surrogate}/gu, '?');
      const unit = char === '\\' ? this.#match(/u[\da-fA-F]{4}/y) : undefined;
      const next = unit
        ? String.fromCharCode(Number.parseInt(unit.slice(1), 16))
        : char === '\\'
          ? ESCAPES[this.source[this.#at++]]
          : char;
      if (next === undefined) throw MALFORMED;
      text += run + next;
    }
    return undefined;
  }

  #items<Item>(close: string, read: () => Item): Item[] {
    if (this.#take(close)) return [];
    const items = [read()];
    while (this.#take(',')) items.push(read());
    if (!this.#take(close)) throw MALFORMED;
    return items;
  }

  #entry(depth: number): [string, Json] {
    const key = this.#string();
    if (key === undefined || !this.#take(':')) throw MALFORMED;
    return [key, this.value(depth)];
  }

  value(depth: number): Json {
    if (depth > DEEPEST) throw MALFORMED;
    this.#match(/[ \t\r\n]*/y);
    if (this.#take('[')) return { kind: 'array', items: this.#items(']', () => this.value(depth + 1)) };
    if (this.#take('{')) return { kind: 'object', entries: this.#items('}', () => this.#entry(depth + 1)) };
    const string = this.#string();
    if (string !== undefined) return { kind: 'string', text: string };
    const text = this.#match(SCALAR) ?? (this.forSchema ? this.#match(NOT_FINITE) : undefined);
    const kind = text === 'null' ? 'null' : text === 'true' || text === 'false' ? 'boolean' : 'number';
    if (!text || (depth === 0 && kind === 'number' && /\S/.test(this.source.charAt(this.#at)))) throw MALFORMED;
    return { kind, text };
  }
}

/**
 * The first value in a text, as Spark's parser reads it; undefined if it is malformed. Single quotes are allowed.
 * `from_json` (`forSchema`) also takes NaN, and unlike the other functions takes no control character in a string.
 */
export function parseJson(source: string, forSchema = false): Json | undefined {
  try {
    return new JsonReader(source, forSchema).value(0);
  } catch (error) {
    if (error === MALFORMED) return undefined;
    throw error;
  }
}

export const quotedJson = (text: string): string =>
  JSON.stringify(text).replace(/\\(?:u(....)|.)/g, (whole, code?: string) =>
    code ? `\\u${code.toUpperCase()}` : whole,
  );

/** A double as Spark writes it in JSON, where one that is not finite is a string. */
export const floatJson = (value: number, single = false): string =>
  Number.isFinite(value) ? floatText(value, single) : `"${value}"`;

/** The value written again, without spaces. */
export function jsonText(json: Json): string {
  if (json.kind === 'array') return `[${json.items.map(jsonText)}]`;
  if (json.kind === 'object') return `{${json.entries.map(([key, value]) => `${quotedJson(key)}:${jsonText(value)}`)}}`;
  if (json.kind !== 'number') return json.kind === 'string' ? quotedJson(json.text) : json.text;
  return /^-?\d+$/.test(json.text) ? String(BigInt(json.text)) : floatJson(Number(json.text));
}
