import { findColumn } from '../../columns';
import { isAmong } from '../scan/column-names';
import { mergeNumbers } from '../scan/text/number-facts';
import { BROKEN, JsonTokens } from './json-tokens';
import { ARRAY, asMap, BOOLEAN, emptyShape, MOST_FIELDS, NUMBER, OBJECT, type Shape, STRING } from './shape';

const MOST_DEPTH = 100;

export interface JsonTask {
  /** The keys to learn about; absent for all. */
  wanted?: string[];
  /** Keys whose column has another name. */
  renames?: [string, string][];
  /** Where planning saw no keys: the columns, which a key also matches in another case. */
  columns?: { name: string }[];
  /** Columns whose numbers must reach DuckDB as text, since it would pass them through a double. */
  exact?: string[];
  /** The keys whose values to give out as cells. */
  picked?: string[];
}

/** One key of an object's shape. */
class Key {
  /** Absent for a column that is not wanted. */
  shape: Shape | undefined = undefined;
  /** The key that last came after it, which is most likely next again. */
  next: Key | undefined = undefined;
  /** The last object that had it. */
  object = 0;
  /** Its column's name, if that is another. */
  rename: string | undefined = undefined;
  exact = false;

  /** `bytes` are as it was first written, with its quotes. */
  constructor(readonly bytes: Buffer) {}
}

/**
 * Checks rows of JSON, and learns their shape. A row is first only compared with the shape so far. If it is whole and
 * shows something new, it is read again to learn from, so a broken row teaches nothing.
 */
export class JsonScanner extends JsonTokens {
  readonly root = emptyShape();
  /** Why the last row was not readable. */
  reason = '';
  readonly #keys = new Map<Shape, { start: Key; byName: Map<string, Key> }>();
  #learning = false;
  #novel = false;
  #exact = false;
  #objects = 0;
  #renamed: { key: Key; start: number; end: number }[] = [];

  constructor(
    bytes: Buffer,
    private readonly task: JsonTask,
  ) {
    super(bytes);
  }

  /** Reads the row from `start` up to its line feed at `end`, and says whether it is readable. */
  row(start: number, end: number): boolean {
    this.#novel = false;
    return this.#pass(start, end, false) && (!this.#novel || this.#pass(start, end, true));
  }

  #pass(start: number, end: number, learning: boolean): boolean {
    this.reason = 'invalid_json';
    this.#learning = learning;
    if (this.edits.length) this.edits = [];
    if (this.#renamed.length) this.#renamed = [];
    const isObject = this.bytes[start] === 123;
    const object = this.#objects + 1;
    const after = this.#value(start, isObject ? this.root : undefined, 1);
    if (after === BROKEN || this.space(after) !== end) return false;
    if (this.#renamed.length) this.#rename(object);
    this.reason = 'not_an_object';
    return isObject;
  }

  #rename(object: number): void {
    const taken = new Set<string | undefined>();
    for (const { key, start, end } of this.#renamed) {
      // A key that only resembles a column's name yields to the one that is it.
      const rival = this.task.columns && this.#keysOf(this.root).byName.get(key.rename as string);
      if (rival?.object === object || taken.has(key.rename)) continue;
      taken.add(key.rename);
      this.edits = this.edits.filter((edit) => edit.end <= start || edit.start >= end);
      this.edits.push({ start, end, text: JSON.stringify(key.rename) });
    }
    this.edits.sort((a, b) => a.start - b.start);
  }

  #note(shape: Shape | undefined, kind: number): void {
    if (!shape || shape.kinds & kind) return;
    if (this.#learning) shape.kinds |= kind;
    else this.#novel = true;
  }

  #value(at: number, shape: Shape | undefined, depth: number): number {
    const byte = this.bytes[at];
    if (byte === 34) {
      this.#note(shape, STRING);
      return this.string(at);
    }
    if (byte === 123 || byte === 91) {
      if (depth > MOST_DEPTH) return this.#refuse('too_deep');
      this.#note(shape, byte === 123 ? OBJECT : ARRAY);
      return byte === 123 ? this.#object(at, shape, depth) : this.#array(at, shape, depth);
    }
    if (byte === 110) return this.word(at, 'null');
    if (byte !== 116 && byte !== 102) return this.#number(at, shape);
    this.#note(shape, BOOLEAN);
    return this.word(at, byte === 116 ? 'true' : 'false');
  }

  #refuse(reason: string): number {
    this.reason = reason;
    return BROKEN;
  }

  #number(start: number, shape: Shape | undefined): number {
    const end = this.number(start);
    if (end === BROKEN || !shape) return end;
    this.#note(shape, NUMBER);
    if (this.#learning) mergeNumbers(shape, this);
    else if (this.flags & ~shape.flags || this.digits > shape.digits || this.scale > shape.scale) this.#novel = true;
    if (this.#exact) this.edits.push({ start, end, text: `"${this.bytes.toString('latin1', start, end)}"` });
    return end;
  }

  #array(from: number, shape: Shape | undefined, depth: number): number {
    if (shape && this.#learning) shape.items ??= emptyShape();
    let at = this.space(from + 1);
    if (this.bytes[at] === 93) return at + 1;
    for (;;) {
      at = this.#value(at, shape?.items, depth + 1);
      if (at === BROKEN) return BROKEN;
      at = this.space(at);
      if (this.bytes[at] !== 44) return this.bytes[at] === 93 ? at + 1 : BROKEN;
      at = this.space(at + 1);
    }
  }

  #object(from: number, shape: Shape | undefined, depth: number): number {
    const { bytes } = this;
    const object = ++this.#objects;
    let previous = shape && this.#keysOf(shape).start;
    let at = this.space(from + 1);
    if (bytes[at] === 125) return at + 1;
    for (;;) {
      if (bytes[at] !== 34) return BROKEN;
      let key = previous?.next;
      let end = key && this.#holds(at, key.bytes) ? at + key.bytes.length : BROKEN;
      if (end === BROKEN) {
        const edits = this.edits.length;
        end = this.string(at);
        if (end === BROKEN) return BROKEN;
        key = shape && !shape.values ? this.#findKey(shape, at, end) : undefined;
        // A key that needs mending has to be read each time.
        if (previous && edits === this.edits.length) previous.next = key;
      }
      if (key) {
        if (key.object === object && key.shape) return this.#refuse('duplicate_key');
        key.object = object;
        if (key.rename !== undefined) this.#renamed.push({ key, start: at, end });
      }
      if (depth === 1) this.#exact = key?.exact ?? false;
      previous = key;
      at = this.space(end);
      if (bytes[at] !== 58) return BROKEN;
      at = this.#value(this.space(at + 1), shape?.values ?? key?.shape, depth + 1);
      if (at === BROKEN) return BROKEN;
      at = this.space(at);
      if (bytes[at] !== 44) return bytes[at] === 125 ? at + 1 : BROKEN;
      at = this.space(at + 1);
    }
  }

  #holds(at: number, expected: Buffer): boolean {
    for (let index = 1; index < expected.length; index++) if (this.bytes[at + index] !== expected[index]) return false;
    return true;
  }

  #keysOf(shape: Shape) {
    let keys = this.#keys.get(shape);
    if (!keys) {
      keys = { start: new Key(Buffer.alloc(0)), byName: new Map() };
      this.#keys.set(shape, keys);
    }
    return keys;
  }

  #findKey(shape: Shape, start: number, end: number): Key | undefined {
    const written = this.bytes.toString('utf8', start + 1, end - 1);
    const name: string = written.includes('\\') ? JSON.parse(`"${written}"`).toWellFormed() : written;
    const { byName } = this.#keysOf(shape);
    const known = byName.get(name);
    if (known) return known;
    this.#novel = true;
    if (!this.#learning) return undefined;
    const key = new Key(this.bytes.subarray(start, end));
    byName.set(name, key);
    if (shape === this.root) {
      const { wanted, renames, columns = [], exact } = this.task;
      if (!isAmong(name, wanted)) return key;
      const column = renames?.find(([from]) => from === name)?.[1] ?? findColumn(columns, name)?.name ?? name;
      key.rename = column === name ? undefined : column;
      key.exact = exact?.includes(column) ?? false;
    }
    key.shape = emptyShape();
    shape.fields ??= new Map();
    shape.fields.set(name, key.shape);
    if (shape !== this.root && shape.fields.size > MOST_FIELDS) asMap(shape);
    return key;
  }
}
