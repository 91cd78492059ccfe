import { type Schema, Type, types } from 'avsc';
import { identifier } from '../../duckdb/sql';
import { bytesText, decimalText, floatText, timeText } from '../json/exact-values';
import { uniqueNames } from '../scan/column-names';
import { NULL_TYPE } from '../scan/merge-columns';

/** A type of an Avro schema. */
export interface AvroType {
  /** DuckDB's; undefined for one that holds itself. */
  type: string | undefined;
  /**
   * A schema with the same encoding, for the library. It has no names or defaults of the file's, since writers allow
   * some that the library refuses.
   */
  plain: unknown;
  /** A decoded value as JSON. */
  json(value: never): string;
  /** Of a record. */
  fields?: (AvroType & { name: string })[];
}

/** A schema as files have it. */
type Written = string | Written[] | WrittenType;
interface WrittenType {
  type: Written;
  name?: string;
  namespace?: string;
  logicalType?: string;
  fields: { name: string; type: Written }[];
  symbols: string[];
  items: Written;
  values: Written;
  size: number;
  precision: number;
  scale?: number;
}

/** The library's own longs stop at 2^53. */
const exactLong = types.LongType.__with({
  fromBuffer: (bytes: Buffer) => bytes.readBigInt64LE(),
  toBuffer: () => Buffer.alloc(8),
  fromJSON: BigInt,
  toJSON: Number,
  isValid: () => true,
  compare: () => 0,
});

const quoted = (text: string) => `"${text}"`;
const PRIMITIVES: Record<string, Omit<AvroType, 'plain'>> = {
  null: { type: NULL_TYPE, json: () => 'null' },
  boolean: { type: 'BOOLEAN', json: String },
  int: { type: 'INTEGER', json: String },
  long: { type: 'BIGINT', json: String },
  float: { type: 'FLOAT', json: floatText },
  double: { type: 'DOUBLE', json: floatText },
  string: { type: 'VARCHAR', json: (text: string) => JSON.stringify(text) },
  bytes: { type: 'BLOB', json: (bytes: Buffer) => quoted(bytesText(bytes)) },
};
const UNITS = ['', 'millis', 'micros', 'nanos'];

/** What a logical type makes of a stored one; undefined if it does not apply, as the format then asks. */
function logical({ logicalType = '', precision, scale = 0 }: WrittenType, stored: string | undefined) {
  const [, kind, unitName] = /^(time|timestamp|local-timestamp)-(\w+)$/.exec(logicalType) ?? [];
  const unit = UNITS.indexOf(unitName);
  const time = (count: number | bigint, own = unit) => timeText(BigInt(count), own);
  if (logicalType === 'date' && stored === 'INTEGER') {
    return { type: 'DATE', json: (days: number) => quoted(time(days * 86400, 0).split('T')[0]) };
  }
  if (unit > 0 && (stored === 'BIGINT' || (stored === 'INTEGER' && kind === 'time'))) {
    if (kind === 'time') return { type: 'TIME', json: (count: bigint) => quoted(time(count).slice(11)) };
    const type = kind === 'timestamp' ? 'TIMESTAMP WITH TIME ZONE' : unit === 3 ? 'TIMESTAMP_NS' : 'TIMESTAMP';
    return { type, json: (count: bigint) => quoted(time(count)) };
  }
  if (stored !== 'BLOB') return undefined;
  if (logicalType === 'uuid') {
    const json = (bytes: Buffer) => quoted(bytes.toString('hex').replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'));
    return { type: 'VARCHAR', json };
  }
  const isSound = Number.isInteger(precision) && Number.isInteger(scale) && scale >= 0 && scale <= precision;
  if (logicalType !== 'decimal' || !isSound || precision < 1 || precision > 1000) return undefined;
  const unscaled = (bytes: Buffer) => BigInt.asIntN(8 * bytes.length, BigInt(`0x0${bytes.toString('hex')}`));
  const type = precision <= 38 ? `DECIMAL(${precision},${scale})` : 'VARCHAR';
  return { type, json: (bytes: Buffer) => quoted(decimalText(unscaled(bytes), scale)) };
}

function structType(fields: { name: string; type: string | undefined }[]): string | undefined {
  if (fields.some(({ type }) => !type)) return undefined;
  return fields.length
    ? `STRUCT(${fields.map(({ name, type }) => `${identifier(name)} ${type}`).join(', ')})`
    : NULL_TYPE;
}

type Fields = Record<string, never>;

/** Reads one file's schema. */
export class AvroSchema {
  readonly root: AvroType;
  readonly #decoder: Type;
  readonly #named = new Map<string, AvroType>();
  #names = 0;
  /** How many more items the present row may have. A damaged count would have the library loop for ever. */
  readonly #budget = { items: 0 };

  constructor(text: string) {
    const root = this.#parse(JSON.parse(text), '');
    // Spark calls the one column of such a file `value`.
    const column = { ...root, name: 'value' };
    this.root = root.fields ? root : { ...column, plain: this.#record([root.plain]), fields: [column] };
    const budget = this.#budget;
    class Counted extends types.LogicalType {
      protected override _fromValue(value: unknown): unknown {
        if (--budget.items < 0) throw new RangeError('The list is longer than its block.');
        return value;
      }
    }
    const options = { wrapUnions: true, registry: { long: exactLong }, logicalTypes: { counted: Counted } };
    this.#decoder = Type.forSchema(this.root.plain as Schema, options);
  }

  /** The row at `offset`, with its fields as `f0`, `f1`, …, and the offset of the next. */
  decode(block: Buffer, offset: number): { value: Fields; offset: number } {
    this.#budget.items = block.length - offset + 100_000;
    const row = this.#decoder.decode(block, offset);
    if (row.offset < 0) throw new RangeError('The row is cut off.');
    return row;
  }

  #record(fields: unknown[], more = {}) {
    return {
      type: 'record',
      name: `t${this.#names++}`,
      fields: fields.map((type, at) => ({ name: `f${at}`, type })),
      ...more,
    };
  }

  #parse(written: Written, space: string): AvroType {
    if (Array.isArray(written)) return this.#union(written.map((branch) => this.#parse(branch, space)));
    if (typeof written === 'string') {
      if (Object.hasOwn(PRIMITIVES, written)) return { ...PRIMITIVES[written], plain: written };
      const known =
        this.#named.get(`${space}.${written}`) ?? this.#named.get(written) ?? this.#named.get(`.${written}`);
      if (!known) throw new RangeError('The schema names a type that it lacks.');
      return known;
    }
    if (written.type === 'array' || written.type === 'map') return this.#collection(written, space);
    const isNamed = ['record', 'error', 'enum', 'fixed'].includes(written.type as string);
    if (!isNamed) {
      const stored = this.#parse(written.type, space);
      return { ...stored, ...logical(written, stored.type) };
    }
    const { name = '', namespace = space } = written;
    const full = name.includes('.') ? name : `${namespace ?? ''}.${name}`;
    const own = `t${this.#names++}`;
    this.#named.set(full, { type: undefined, plain: own, json: () => 'null' });
    const parsed = this.#namedType(written, own, full.slice(0, full.lastIndexOf('.')));
    this.#named.set(full, { ...parsed, plain: own });
    return parsed;
  }

  #namedType(written: WrittenType, name: string, space: string): AvroType {
    if (written.type === 'fixed') {
      return { ...PRIMITIVES.bytes, ...logical(written, 'BLOB'), plain: { type: 'fixed', name, size: written.size } };
    }
    if (written.type === 'enum') {
      const plain = { type: 'enum', name, symbols: written.symbols.map((_, at) => `s${at}`) };
      return {
        type: 'VARCHAR',
        plain,
        json: (symbol: string) => JSON.stringify(written.symbols[Number(symbol.slice(1))]),
      };
    }
    const names = uniqueNames(written.fields.map((field) => field.name));
    const fields = written.fields.map((field, at) => ({ ...this.#parse(field.type, space), name: names[at] }));
    const keys = names.map((key) => JSON.stringify(key));
    const json = (value: Fields) =>
      fields.length ? `{${fields.map((field, at) => `${keys[at]}:${field.json(value[`f${at}`])}`)}}` : 'null';
    return {
      type: structType(fields),
      plain: this.#record(
        fields.map(({ plain }) => plain),
        { name },
      ),
      json,
      fields,
    };
  }

  /** A map is written as a list of keys and values. */
  #collection(written: WrittenType, space: string): AvroType {
    const isMap = written.type === 'map';
    const { type, plain, json } = this.#parse(isMap ? written.values : written.items, space);
    const items = this.#record(isMap ? ['string', plain] : [plain], { logicalType: 'counted' });
    return {
      type: type && (isMap ? `MAP(VARCHAR, ${type})` : `${type}[]`),
      plain: { type: 'array', items },
      json: isMap
        ? (entries: Fields[]) =>
            `{${[...new Map(entries.map(({ f0, f1 }) => [f0, f1]))].map(([key, value]) => `${JSON.stringify(key)}:${json(value)}`)}}`
        : (entries: Fields[]) => `[${entries.map(({ f0 }) => json(f0))}]`,
    };
  }

  /** As in Spark: two kinds of number make the wider, and other kinds a struct with a member for each. */
  #union(branches: AvroType[]): AvroType {
    const wrapped = branches.map(({ plain }) => this.#record([plain]));
    const members = branches.filter(({ plain }) => plain !== 'null');
    const kinds = members.map(({ type }) => type).sort();
    const wider = { 'BIGINT,INTEGER': 'BIGINT', 'DOUBLE,FLOAT': 'DOUBLE' }[kinds.join()];
    const isStruct = members.length > 1 && !wider;
    const struct = () => structType(members.map(({ type }, at) => ({ name: `member${at}`, type })));
    return {
      type: isStruct ? struct() : (wider ?? (members.length ? members[0].type : NULL_TYPE)),
      plain: wrapped,
      json(value: Record<string, Fields>) {
        const at = wrapped.findIndex(({ name }) => value[name] !== undefined);
        const [text, member] = [branches[at].json(value[wrapped[at].name].f0), members.indexOf(branches[at])];
        return isStruct && member >= 0 ? `{"member${member}":${text}}` : text;
      },
    };
  }
}
