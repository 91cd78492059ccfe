import { failRow } from '../model/failures';
import { BITS, type Decimal, type Type } from '../model/types';
import { utf8Text } from './bytes';
import { DAY_MICROS } from './calendar';
import { formatDatetime } from './datetime-pattern';
import { exactFrom, fitDecimal, plainText } from './decimals';
import { floatText, printedValue } from './floats';
import { type Cell, type Exact, trimmed, typeFrom } from './kernel';
import { parseDate, parseTimestamp } from './parse-datetime';

function parseFloating(written: string): number | undefined {
  const text = trimmed(written, false);
  if (/^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?[fd]?$/i.test(text)) return Number.parseFloat(text);
  if (/^[+-]?inf(inity)?$/i.test(text)) return text[0] === '-' ? -Infinity : Infinity;
  const [, sign, whole, fraction = '', power] =
    /^([+-]?)0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?p([+-]?\d+)[fd]?$/i.exec(text) ?? [];
  if (power) return Number(`${sign}1`) * Number(`0x${whole}${fraction}`) * 2 ** (Number(power) - 4 * fraction.length);
  return /^nan$/i.test(text) || /^[+-]NaN$/.test(text) ? Number.NaN : undefined;
}

/** What Spark's cast makes of a text; undefined if it is no such value. */
export function fromText(text: string, type: Type): boolean | number | bigint | string | undefined {
  switch (type.kind) {
    case 'boolean':
      return (
        /^(t|true|y|yes|1)$/i.test(trimmed(text)) || (/^(f|false|n|no|0)$/i.test(trimmed(text)) ? false : undefined)
      );
    case 'float': {
      const value = parseFloating(text);
      return value === undefined ? value : Math.fround(value);
    }
    case 'double':
      return parseFloating(text);
    case 'decimal': {
      const number = exactFrom(trimmed(text, false));
      return number && fitDecimal(number, type);
    }
    case 'date':
      return parseDate(text);
    case 'timestamp':
    case 'timestamp_ntz':
      return parseTimestamp(text, type.kind === 'timestamp_ntz');
    default: {
      if (!/^[+-]?\d+$/.test(trimmed(text))) return undefined;
      const value = BigInt(trimmed(text));
      return BigInt.asIntN(BITS[type.kind] as number, value) === value ? value : undefined;
    }
  }
}

/** What Spark's cast to a string gives. */
export function toText(cell: Cell, type: Type): string {
  if (cell === null) return 'null';
  switch (type.kind) {
    case 'float':
    case 'double':
      return floatText(cell as number, type.kind === 'float');
    case 'decimal':
      return plainText(cell as Exact);
    case 'binary':
      return utf8Text(cell as Buffer);
    case 'date':
      return formatDatetime(BigInt(cell as number) * DAY_MICROS, 'yyyy-MM-dd');
    case 'timestamp':
    case 'timestamp_ntz':
      return formatDatetime(cell as bigint, 'yyyy-MM-dd HH:mm:ss.SSSSSS').replace(/\.?0*$/, '');
    case 'array':
      return `[${(cell as Cell[]).map((item) => toText(item, type.element)).join(', ')}]`;
    case 'map':
      return `{${(cell as Cell[][]).map(([key, value]) => `${toText(key, type.key)} -> ${toText(value, type.value)}`).join(', ')}}`;
    case 'struct':
      return `{${(cell as Cell[]).map((item, at) => toText(item, type.fields[at].type)).join(', ')}}`;
    default:
      return String(cell);
  }
}

export const castKernels = {
  from_text: (text: string, type: string) => fromText(text, typeFrom(type)) ?? failRow('cast'),
  to_text: (cell: Cell, type: string) => toText(cell, typeFrom(type)),
  to_decimal: (value: number, type: string) =>
    Number.isFinite(value) ? fitDecimal(printedValue(value), typeFrom(type) as Decimal) : null,
};
