/**
 * The columns that kernels read and write, one batch of rows at a time. A kernel may reuse its buffers, so what it
 * returns is good until its next call; it never changes its inputs. Arrays may be longer than `count` needs.
 */
interface Rows {
  count: number;
  /** A byte a row, 0 where the row is null; or null when no row is. A null row is also empty. */
  valid: Uint8Array | null;
}

/** Row `i` is the valid UTF-8 `bytes[starts[i] .. ends[i])`. Rows ascend; a few other bytes may lie between them. */
export interface Texts extends Rows {
  kind: 'text';
  bytes: Uint8Array;
  starts: Int32Array;
  ends: Int32Array;
  /**
   * Set by a kernel that edits few rows: these rows are those of `source`, except where `replacements` is not null.
   * The engine then writes back only the replacements, so `bytes`, `starts` and `ends` may be getters that work lazily.
   */
  edited?: { source: Texts; replacements: Texts };
  /** These rows before they were lower-cased, which is put off until a kernel reads them. */
  cased?: Texts;
}

/** Row `i` holds tokens `offsets[i] .. offsets[i + 1]`; token `t` is `bytes[starts[t] .. ends[t])`, in any order. */
export interface Tokens extends Rows {
  kind: 'tokens';
  offsets: Int32Array;
  bytes: Uint8Array;
  starts: Int32Array;
  ends: Int32Array;
}

/** Sparse vectors of one `size`. Row `i` holds entries `offsets[i] .. offsets[i + 1]`, by ascending index. */
export interface Vectors extends Rows {
  kind: 'vector';
  size: number;
  offsets: Int32Array;
  indices: Int32Array;
  values: Float64Array;
}

/** Row `i` is the list `values[offsets[i] .. offsets[i + 1])`. */
export interface FloatLists extends Rows {
  kind: 'floats';
  offsets: Int32Array;
  values: Float32Array;
}

export interface Ints extends Rows {
  kind: 'int';
  values: Int32Array;
}

export interface Doubles extends Rows {
  kind: 'double';
  values: Float64Array;
}

export interface Booleans extends Rows {
  kind: 'boolean';
  values: Uint8Array;
}

export type Values = Texts | Tokens | Vectors | FloatLists | Ints | Doubles | Booleans;
export type ValueKind = Values['kind'];
export type ValuesOf<Kind extends ValueKind> = Extract<Values, { kind: Kind }>;

export function textsOf(strings: readonly (string | null)[]): Texts {
  const count = strings.length;
  const bytes = Buffer.allocUnsafe(strings.reduce((size, text) => size + Buffer.byteLength(text ?? ''), 0));
  const [starts, ends] = [new Int32Array(count), new Int32Array(count)];
  for (let row = 0, at = 0; row < count; row++) {
    starts[row] = at;
    at += bytes.write(strings[row] ?? '', at);
    ends[row] = at;
  }
  const valid = strings.includes(null) ? Uint8Array.from(strings, (text) => Number(text !== null)) : null;
  return { kind: 'text', count, valid, bytes, starts, ends };
}

/** A batch whose only row is `bytes[start .. end)`. */
export function oneText(bytes: Uint8Array, start: number, end: number): Texts {
  return { kind: 'text', count: 1, valid: null, bytes, starts: Int32Array.of(start), ends: Int32Array.of(end) };
}

export function stringsOf({ count, valid, bytes, starts, ends }: Texts): (string | null)[] {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  return Array.from({ length: count }, (_, row) =>
    valid?.[row] === 0 ? null : buffer.toString('utf8', starts[row], ends[row]),
  );
}

type Growable = Uint8Array | Int32Array | Float32Array | Float64Array;

/** `array` if it holds `length` items, else a larger copy of it. */
export function reserve<T extends Growable>(array: T, length: number): T {
  if (length <= array.length) return array;
  const larger = new (array.constructor as new (length: number) => T)(Math.max(length, array.length * 2));
  larger.set(array);
  return larger;
}

/** Below this, a loop is done before `set` has made its view. */
const BULK_COPY_BYTES = 48;

export function copyBytes(source: Uint8Array, start: number, length: number, target: Uint8Array, at: number): void {
  if (length >= BULK_COPY_BYTES) target.set(source.subarray(start, start + length), at);
  else for (let i = 0; i < length; i++) target[at + i] = source[start + i];
}
