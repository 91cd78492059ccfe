import { refuse } from '../model/failures';
import {
  arrayOf,
  BITS,
  type Decimal,
  decimal,
  holds,
  intervalOf,
  isDatetime,
  isFloating,
  isIntegral,
  isInterval,
  isNested,
  isNumeric,
  mapOf,
  nameOf,
  sameType,
  structOf,
  T,
  type Type,
} from '../model/types';
import type { Value } from '../model/value';
import { asDecimal, cast } from './cast';

/** Beside a decimal, a whole literal counts for only the digits that it has. */
export function operandDecimal({ type, facts, sql }: Value): Decimal {
  const written = isIntegral(type) && type.kind !== 'tinyint' && facts.constant !== undefined && /^-?(\d+)$/.exec(sql);
  return written ? decimal(written[1].length, 0) : asDecimal(type);
}

function widerNumber(a: Type, b: Type): Type {
  if (isFloating(a) || isFloating(b)) return T.double;
  if (isIntegral(a) && isIntegral(b)) return (BITS[a.kind] as number) > (BITS[b.kind] as number) ? a : b;
  const [x, y] = [asDecimal(a), asDecimal(b)];
  const whole = Math.max(x.precision - x.scale, y.precision - y.scale);
  const scale = Math.min(Math.max(x.scale, y.scale), 38 - whole);
  return decimal(whole + scale, scale);
}

/** The type that ANSI mode casts both to, if there is one. */
export function widerType(a: Type, b: Type): Type | undefined {
  if (b.kind === 'void' || sameType(a, b)) return a;
  if (a.kind === 'void') return b;
  if (b.kind === 'string') return widerType(b, a);
  if (a.kind === 'string') {
    if (isNumeric(b)) return isIntegral(b) ? T.bigint : T.double;
    return isNested(b) || isInterval(b) ? undefined : b;
  }
  if (isNumeric(a) && isNumeric(b)) return widerNumber(a, b);
  if (isDatetime(a) && isDatetime(b)) return [a.kind, b.kind].includes('timestamp') ? T.timestamp : T.timestamp_ntz;
  if (isInterval(a) && isInterval(b) && a.kind === b.kind) return intervalOf(a.from, a.to, b.from, b.to);
  if (a.kind === 'array' && b.kind === 'array') {
    const element = widerType(a.element, b.element);
    return element && arrayOf(element);
  }
  if (a.kind === 'map' && b.kind === 'map') {
    const [key, value] = [widerType(a.key, b.key), widerType(a.value, b.value)];
    return key && value && mapOf(key, value);
  }
  if (a.kind !== 'struct' || b.kind !== 'struct' || a.fields.length !== b.fields.length) return undefined;
  const fields = a.fields.flatMap(({ name, type }, at) => {
    const wider = name.toLowerCase() === b.fields[at].name.toLowerCase() && widerType(type, b.fields[at].type);
    return wider ? [{ name, type: wider }] : [];
  });
  return fields.length === a.fields.length ? structOf(fields) : undefined;
}

export const commonType = (types: readonly Type[]): Type =>
  types.reduce((a, b) => widerType(a, b) ?? refuse(`${nameOf(a)} and ${nameOf(b)} have no common type`), T.void);

/** The values, cast to their common type. */
export function unified(values: readonly Value[]): Value[] {
  const type = commonType(values.map((value) => value.type));
  return values.map((value) => cast(value, type));
}

/** Refuses a type that DuckDB would order otherwise than Spark, which puts a null within a value first. */
export function requireOrdered(type: Type): void {
  if (holds(type, isNested)) refuse(`ordering values of the type ${nameOf(type)} is not supported`);
}
