import { failure, refuse } from '../model/failures';
import {
  BITS,
  type Decimal,
  decimal,
  duckType,
  holds,
  isDatetime,
  isFloating,
  isIntegral,
  isInterval,
  isNumeric,
  isTimestamp,
  nameOf,
  sameType,
  T,
  type Type,
  UNITS,
} from '../model/types';
import { as, fieldOf, keysOf, mapped, nullOf, packed, share, unlessNull, Value, valuesOf, when } from '../model/value';
import { kernel, typeArgument } from './call-kernel';

const DIGITS: Partial<Record<Type['kind'], number>> = { tinyint: 3, smallint: 5, int: 10, bigint: 20 };

/** The decimal type that holds every value of a decimal or integral type. */
export const asDecimal = (type: Type): Decimal => (type.kind === 'decimal' ? type : decimal(DIGITS[type.kind] ?? 1, 0));

/** Texts that DuckDB's own cast reads as Spark's does. Others go to a kernel. */
const DAY = '[1-9]\\d{3}-\\d\\d-\\d\\d';
const PLAIN: Partial<Record<Type['kind'], string>> = {
  double: '-?\\d{1,30}(\\.\\d+)?',
  float: '-?\\d{1,30}(\\.\\d+)?',
  date: DAY,
  timestamp: `${DAY}([ T]([01]\\d|2[0-3]):[0-5]\\d:[0-5]\\d(\\.\\d{1,6})?)?`,
};

/** A cast that DuckDB checks for range: it fails, or gives null. */
export const narrowed = (sql: string | Value, type: Type, orNull: boolean): string =>
  `${orNull ? 'TRY_' : ''}CAST(${sql} AS ${duckType(type)})`;

/** The quotient of whole numbers, rounded down. */
export const floorDivide = (sql: string | Value, by: number): string =>
  `((${sql}) // ${by} - CAST((${sql}) % ${by} < 0 AS INTEGER))`;

/** A whole number of units of 10^-scale as a decimal. */
export const scaledDown = (sql: string, scale: number): string =>
  `CAST(${sql} AS DECIMAL(38,0)) * CAST('1e-${scale}' AS DECIMAL(38,${scale}))`;

function fromText(value: Value, to: Type, orNull: boolean): string | undefined {
  if (to.kind === 'binary') return `encode(${value})`;
  if (isDatetime(to) && /^\s*(epoch|now|today|tomorrow|yesterday)\b/i.test(String(value.facts.constant))) {
    refuse(`the special date '${value.facts.constant}' is not supported`);
  }
  if (!isNumeric(to) && !isDatetime(to) && to.kind !== 'boolean') return undefined;
  const general = kernel(to, orNull ? 'from_text?' : 'from_text', value, typeArgument(to));
  const plain = isIntegral(to) ? '-?\\d{1,18}' : PLAIN[isTimestamp(to) ? 'timestamp' : to.kind];
  return plain ? when(`regexp_full_match(${value}, '${plain}')`, narrowed(value, to, orNull), general) : general.sql;
}

function toText(value: Value): string | undefined {
  const { type } = value;
  if (isIntegral(type) || type.kind === 'boolean') return String(value);
  if (type.kind === 'decimal' && type.precision > type.scale && type.scale <= 6) return String(value);
  if (holds(type, isInterval)) return undefined;
  const general = kernel(T.string, 'to_text', value, typeArgument(type));
  const plain = as(value, T.string);
  if (type.kind === 'double') return when(`abs(${value}) BETWEEN 1e-3 AND 9999999e0`, plain, general);
  return isDatetime(type) ? when(`year(${value}) BETWEEN 1 AND 9999`, plain, general) : general.sql;
}

function toNumber(value: Value, to: Type, orNull: boolean): string | undefined {
  const from = value.type;
  if (from.kind === 'boolean') return narrowed(as(value, T.int), to, orNull);
  if (from.kind === 'timestamp' || (isInterval(from) && !isFloating(to))) {
    const [count, unit] = isInterval(from) ? [String(value), UNITS[from.to]] : [`epoch_us(${value})`, UNITS.second];
    const whole = isInterval(from) ? `${count} // ${unit}` : floorDivide(count, unit);
    if (isIntegral(to) || unit !== UNITS.second) return narrowed(whole, to, orNull);
    if (isInterval(from)) return narrowed(scaledDown(count, 6), to, orNull);
    return cast(new Value(T.double, `${count} / 1e6`), to, orNull).sql;
  }
  if (!isNumeric(from)) return undefined;
  if (isIntegral(to)) {
    const whole = narrowed(isIntegral(from) ? value : `trunc(${value})`, to, orNull);
    // Spark compares with the largest long as a double, which is one more than it.
    return to.kind === 'bigint' && isFloating(from) ? when(`${value} = pow(2, 63)`, `${2n ** 63n - 1n}`, whole) : whole;
  }
  if (to.kind === 'decimal') {
    if (isFloating(from))
      return kernel(to, orNull ? 'to_decimal?' : 'to_decimal', as(value, T.double), typeArgument(to)).sql;
    const { precision, scale } = asDecimal(from);
    if (scale <= to.scale) return narrowed(value, to, orNull);
    // DuckDB does not notice when rounding adds a digit that the type has no room for.
    return narrowed(as(value, decimal(Math.min(38, precision + 1), to.scale)), to, orNull);
  }
  // DuckDB rounds twice on the way from a long decimal.
  if (from.kind === 'decimal' && (from.precision > 15 || to.kind === 'float')) return as(value, T.string);
  if (from.kind !== 'double') return String(value);
  return `coalesce(TRY_CAST(${value} AS FLOAT), CAST(${value} * CAST('inf' AS DOUBLE) AS FLOAT))`;
}

function toNested(value: Value, to: Type, orNull: boolean): string | undefined {
  const from = value.type;
  const each = (list: Value, type: Type) => mapped(list, (element) => cast(element, type, orNull));
  if (from.kind === 'array' && to.kind === 'array') return each(value, to.element).sql;
  if (from.kind === 'map' && to.kind === 'map' && !(orNull && !sameType(from.key, to.key))) {
    return `map(${each(keysOf(value), to.key)}, ${each(valuesOf(value), to.value)})`;
  }
  if (from.kind !== 'struct' || to.kind !== 'struct' || from.fields.length !== to.fields.length) return undefined;
  const cells = from.fields.map(({ name, type }, at) => cast(fieldOf(value, name, type), to.fields[at].type, orNull));
  return unlessNull([value], packed(to.fields.map(({ name }, at) => [name, cells[at]])));
}

function convert(value: Value, to: Type, orNull: boolean): string | undefined {
  const from = value.type;
  if (from.kind === 'string') return fromText(value, to, orNull);
  if (to.kind === 'string') return toText(value);
  if (isNumeric(to)) return toNumber(value, to, orNull);
  if (to.kind === 'boolean') return isNumeric(from) ? `${value} <> 0` : undefined;
  if (isDatetime(from) && isDatetime(to)) return String(value);
  if (to.kind === 'timestamp' && isNumeric(from)) {
    if (from.kind === 'decimal')
      return `make_timestamp(CAST(trunc(${as(value, decimal(38, from.scale))} * 1000000) AS BIGINT))`;
    const micros = isFloating(from) ? `trunc(${as(value, T.double)} * 1e6)` : `CAST(${value} AS HUGEINT) * 1000000`;
    return `make_timestamp(${narrowed(micros, T.bigint, orNull)})`;
  }
  if (isInterval(to) && isIntegral(from)) return narrowed(`CAST(${value} AS HUGEINT) * ${UNITS[to.to]}`, to, orNull);
  if (isInterval(to) && from.kind === to.kind) {
    return to.to === 'second' ? String(value) : `${value} - ${value} % ${UNITS[to.to]}`;
  }
  return toNested(value, to, orNull);
}

function widens(from: Type, to: Type): boolean {
  if (isFloating(to)) return isNumeric(from);
  if (isDatetime(to)) return isDatetime(from);
  return isIntegral(from) && (BITS[to.kind] ?? 0) >= (BITS[from.kind] as number);
}

/** Spark's CAST in ANSI mode or, with `orNull`, its TRY_CAST. */
export function cast(value: Value, to: Type, orNull = false): Value {
  const { type: from, facts } = value;
  if (sameType(from, to)) return value;
  if (facts.constant === null) return nullOf(to);
  if (from.kind === 'void') return new Value(to, when(`${value} IS NOT NULL`, failure('cast')), { safe: facts.safe });
  const { sql } = share([value], (shared) => {
    return new Value(to, convert(shared, to, orNull) ?? refuse(`${nameOf(from)} cannot be cast to ${nameOf(to)}`));
  });
  const stays =
    typeof facts.constant === 'number' && isNumeric(from) && (isIntegral(from) ? isNumeric(to) : to.kind === 'double');
  return new Value(to, sql, {
    safe: facts.safe && (orNull || widens(from, to)),
    ...(stays && { constant: facts.constant, cheap: true }),
  });
}
