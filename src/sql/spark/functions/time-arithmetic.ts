import { failure, refuse } from '../model/failures';
import { intervalOf, isDatetime, isIntegral, isInterval, isNumeric, nameOf, T, type Type } from '../model/types';
import { as, share, unlessNull, Value, when } from '../model/value';
import { cast } from '../typing/cast';
import { commonType } from '../typing/coercion';

function shifted(time: Value, sign: string, by: Value): Value | undefined {
  const { type } = by;
  if (time.type.kind === 'date' && (type.kind === 'void' || (isIntegral(type) && type.kind !== 'bigint'))) {
    return new Value(T.date, `${time} ${sign} ${as(by, T.int)}`);
  }
  if (type.kind === 'months') return new Value(time.type, `${time} ${sign} to_months(${by})`);
  if (type.kind !== 'micros') return undefined;
  const result = time.type.kind === 'date' && type.to !== 'day' ? T.timestamp : time.type;
  return new Value(result, `make_timestamp(epoch_us(${as(time, T.timestamp)}) ${sign} ${by})`);
}

function difference(a: Value, b: Value): Value {
  const type = commonType([a.type, b.type]);
  const micros = [a, b].map((time) => `epoch_us(${as(cast(time, type), T.timestamp)})`).join(' - ');
  return new Value(type.kind === 'date' ? intervalOf('day') : intervalOf('day', 'second'), micros);
}

function ofInterval(operator: string, a: Value, b: Value, orNull: boolean): Value | undefined {
  const whole = a.type.kind === 'months' ? intervalOf('year', 'month') : intervalOf('day', 'second');
  const divided = (type: Type, sql: string) =>
    new Value(type, when(`${b} = 0`, orNull ? 'NULL' : unlessNull([a], failure('zero')), sql));
  if (a.type.kind === b.type.kind) {
    if (operator === '+' || operator === '-') return new Value(commonType([a.type, b.type]), `${a} ${operator} ${b}`);
    return operator === '/'
      ? divided(T.double, `${a} / ${b}`)
      : operator === 'div'
        ? divided(T.bigint, `${a} // ${b}`)
        : undefined;
  }
  if (!isNumeric(b.type)) return undefined;
  // Both round half away from zero.
  if (operator === '*')
    return new Value(
      whole,
      isIntegral(b.type)
        ? `${a} * ${b}`
        : `round(${b.type.kind === 'decimal' ? `CAST(${a} AS DECIMAL(20,0))` : as(a, T.double)} * ${b})`,
    );
  if (operator !== '/' || !isIntegral(b.type)) return undefined;
  return divided(whole, `(CAST(${a} AS HUGEINT) * 2 // ${b} + sign(${a}) * sign(${b})) // 2`);
}

/** Arithmetic in which a date, a timestamp or an interval takes part; undefined for any other. */
export function timeArithmetic(operator: string, left: Value, right: Value, orNull: boolean): Value | undefined {
  if (![left, right].some(({ type }) => isDatetime(type) || isInterval(type))) return undefined;
  const swapped = (operator === '+' && isDatetime(right.type)) || (operator === '*' && isInterval(right.type));
  return share(swapped ? [right, left] : [left, right], (a, b) => {
    let found: Value | undefined;
    if (operator === '-' && isDatetime(b.type) && (isDatetime(a.type) || a.type.kind === 'string'))
      found = difference(a, b);
    else if (isInterval(a.type)) found = ofInterval(operator, a, b, orNull);
    else if (isDatetime(a.type) && '+-'.includes(operator)) found = shifted(a, operator, b);
    return found ?? refuse(`${nameOf(left.type)} ${operator} ${nameOf(right.type)} is not supported`);
  });
}
