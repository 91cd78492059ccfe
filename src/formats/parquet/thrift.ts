// Thrift's compact protocol, as far as it takes to change a few fields of a Parquet file and keep all the others.

const [TRUE, FALSE, BYTE, DOUBLE, BINARY, LIST, SET, STRUCT] = [1, 2, 3, 7, 8, 9, 10, 12];
const INTEGERS = [4, 5, 6];
const MOST_DEPTH = 32;

type Value = bigint | Buffer | Struct | List;
interface List {
  kind: number;
  items: Value[];
}

/** Fields by their numbers. */
export class Struct extends Map<number, { kind: number; value: Value }> {
  number(id: number): number | undefined {
    const value = this.get(id)?.value;
    return typeof value === 'bigint' ? Number(value) : undefined;
  }

  /** Changes a field that is there. */
  change(id: number, value: number): void {
    const field = this.get(id);
    if (field) field.value = BigInt(value);
  }

  setInt32(id: number, value: number): void {
    this.set(id, { kind: INTEGERS[1], value: BigInt(value) });
  }

  text(id: number): string {
    return String(this.get(id)?.value ?? '');
  }

  setText(id: number, text: string | string[]): void {
    if (typeof text === 'string') this.set(id, { kind: BINARY, value: Buffer.from(text) });
    else this.set(id, { kind: LIST, value: { kind: BINARY, items: text.map((item) => Buffer.from(item)) } });
  }

  isFalse(id: number): boolean {
    return this.get(id)?.kind === FALSE;
  }

  struct(id: number): Struct | undefined {
    const value = this.get(id)?.value;
    return value instanceof Struct ? value : undefined;
  }

  structs(id: number): Struct[] {
    return (this.get(id)?.value as List | undefined)?.items.filter((item) => item instanceof Struct) ?? [];
  }
}

/** The struct at `from`, and the offset after it. Throws if it is damaged. */
export function readStruct(bytes: Buffer, from = 0): { struct: Struct; end: number } {
  let at = from;
  function varint(): bigint {
    let value = 0n;
    for (let shift = 0n; shift < 70n; shift += 7n) {
      const byte = bytes.readUInt8(at++);
      value |= BigInt(byte & 127) << shift;
      if (byte < 128) return value;
    }
    throw new RangeError('The number never ends.');
  }
  const signed = (value = varint()) => (value >> 1n) ^ -(value & 1n);
  function take(count: number): Buffer {
    at += count;
    if (at > bytes.length) throw new RangeError('The struct is cut off.');
    return bytes.subarray(at - count, at);
  }
  function read(kind: number, depth: number): Value {
    if (depth > MOST_DEPTH) throw new RangeError('The struct is too deep.');
    if (INTEGERS.includes(kind)) return signed();
    if (kind === TRUE || kind === FALSE || kind === BYTE) return take(1);
    if (kind === DOUBLE || kind === BINARY) return take(kind === DOUBLE ? 8 : Number(varint()));
    if (kind === LIST || kind === SET) {
      const [header] = take(1);
      const list: List = { kind: header & 15, items: [] };
      for (let left = header >> 4 === 15 ? Number(varint()) : header >> 4; left > 0; left--) {
        list.items.push(read(list.kind, depth + 1));
      }
      return list;
    }
    if (kind !== STRUCT) throw new RangeError('The type is unknown.');
    const struct = new Struct();
    for (let id = 0, header = take(1)[0]; header; header = take(1)[0]) {
      id = header >> 4 ? id + (header >> 4) : Number(signed());
      const own = header & 15;
      // A field's truth is in its type.
      struct.set(id, { kind: own, value: own <= FALSE ? take(0) : read(own, depth + 1) });
    }
    return struct;
  }
  return { struct: read(STRUCT, 0) as Struct, end: at };
}

export function writeStruct(struct: Struct): Buffer {
  const bytes: number[] = [];
  function varint(value: bigint): void {
    let rest = value;
    for (; rest > 127n; rest >>= 7n) bytes.push(Number(rest & 127n) | 128);
    bytes.push(Number(rest));
  }
  function write(kind: number, value: Value): void {
    if (typeof value === 'bigint') varint((value << 1n) ^ (value >> 63n));
    else if (value instanceof Struct) {
      for (const [id, field] of value) {
        bytes.push(field.kind);
        varint(BigInt(id) << 1n);
        write(field.kind, field.value);
      }
      bytes.push(0);
    } else if ('items' in value) {
      bytes.push(0xf0 | value.kind);
      varint(BigInt(value.items.length));
      for (const item of value.items) write(value.kind, item);
    } else {
      if (kind === BINARY) varint(BigInt(value.length));
      for (const byte of value) bytes.push(byte);
    }
  }
  write(STRUCT, struct);
  return Buffer.from(bytes);
}
