import { failRow, refuse } from '../model/failures';
import { type Decimal, decimal } from '../model/types';
import { magnitude, plainText, rescaled } from './decimals';
import { exactValue, printedValue } from './floats';
import { type Exact, remembered } from './kernel';

/** Digits with a comma before every `size` from the right. */
export function grouped(digits: string, size = 3): string {
  return size
    ? Array.from(digits, (digit, at) => (at > 0 && (digits.length - at) % size === 0 ? `,${digit}` : digit)).join('')
    : digits;
}

/** A pattern of Java's DecimalFormat, as far as digits, commas and the point. */
export const decimalFormat = remembered((pattern) => {
  const [, whole, least = '', optional = ''] =
    /^((?:[#,]*#,?)?(?:[0,]*0)?)(?:\.(?=.)(0*)(#*))?$/.exec(pattern || '#,##0') ??
    refuse('format_number supports only #, 0, commas and a point in its format');
  if (whole.endsWith(',') || !whole) refuse('the format of format_number needs a digit before its point');
  const zeros = whole.replace(/[#,]/g, '').length;
  return {
    // Java gives `#.##` one digit before the point.
    leastWhole: zeros || Number(optional !== '' && least === ''),
    group: whole.includes(',') ? whole.length - whole.lastIndexOf(',') - 1 : 0,
    least: least.length,
    most: least.length + optional.length,
  };
});

function formatNumber(number: number | bigint | Exact, format: number | string): string | null {
  if (typeof format === 'number' && format < 0) return null;
  if (typeof number === 'number' && !Number.isFinite(number)) return String(number).replace('Infinity', '∞');
  const { leastWhole, group, least, most } = decimalFormat(
    typeof format === 'string' ? format : `#,##0${format ? '.' : ''}${'0'.repeat(Math.min(format, 340))}`,
  );
  let exact =
    typeof number === 'object'
      ? number
      : typeof number === 'bigint'
        ? { value: number, scale: 0 }
        : printedValue(number);
  if (typeof number === 'number' && exact.scale > most && !Number.isInteger(number)) exact = exactValue(number);
  const [whole, fraction = ''] = plainText(
    rescaled({ ...exact, value: magnitude(exact.value) }, most, 'half even'),
  ).split('.');
  const shown = fraction.replace(/0+$/, '').padEnd(least, '0');
  const digits = grouped(whole.replace(/^0$/, '').padStart(leastWhole, '0'), group) + (shown && `.${shown}`);
  return (exact.value < 0n || Object.is(number, -0) ? '-' : '') + (digits || '0');
}

/** A format of `to_number` and `to_char`, with the decimal type that it stands for. */
export const numberFormat = remembered((written) => {
  const [, before = '', dollar, whole, point, fraction, after = ''] =
    /^(S|MI)?(\$?)((?:[09]+(?:,[09]+)*)?)(\.?)([09]*)(S|MI|PR)?$/.exec(
      written.toUpperCase().replaceAll('G', ',').replaceAll('D', '.'),
    ) ?? [];
  const precision = (whole ?? '').replaceAll(',', '').length + (fraction ?? '').length;
  if (!precision || precision > 38 || (before && after))
    refuse(`the number format '${written.slice(0, 50)}' is not supported`);
  return { before, dollar, whole, point, fraction, after, type: decimal(precision, fraction.length) as Decimal };
});

function toNumber(text: string, written: string): string {
  const { before, dollar, whole, point, fraction, after } = numberFormat(written);
  const signs: Record<string, string> = { S: '[+-]?', MI: '-?', PR: '>?', '': '' };
  const shape = `^\\s*(${after === 'PR' ? '<?' : signs[before]})${dollar && '\\$'}([\\d,]*)${point && '(?:\\.(\\d*))?'}(?<end>${signs[after]})\\s*$`;
  const found = new RegExp(shape).exec(text) ?? failRow('cast');
  const [start, end, decimals] = [found[1], found.groups?.end, (point && found[3]) || ''];
  const [given, wanted] = [found[2], whole].map((digits) => digits.split(',').reverse());
  const misfit = wanted.some((group, at) =>
    group[0] === '0' ? given[at]?.length !== group.length : given[at]?.length > group.length,
  );
  if (misfit || given.length > wanted.length || (!whole && found[2]) || decimals.length > fraction.length)
    failRow('cast');
  if ((start === '<') !== (end === '>') || !/\d/.test(found[2] + decimals)) failRow('cast');
  return `${/[-<]/.test(start + end) ? '-' : ''}0${found[2].replaceAll(',', '')}.${decimals}0`;
}

function toChar(number: Exact, written: string): string {
  const { before, dollar, whole, point, fraction, after, type } = numberFormat(written);
  const [digits, decimals = ''] = plainText({ ...number, value: magnitude(number.value) }).split('.');
  const [left, right, room] = [digits.replace(/^0$/, ''), decimals.replace(/0+$/, ''), type.precision - type.scale];
  const fits = left.length <= room && right.length <= fraction.length;
  const cells = [...(fits ? left.padStart(room) : '#'.repeat(room))];
  let body = '';
  for (const [at, group] of whole.split(',').entries()) {
    const taken = cells.splice(0, group.length).join('');
    if (at > 0) body += /\d$/.test(body) ? ',' : ' ';
    body += group[0] === '0' ? taken.replaceAll(' ', '0') : taken;
  }
  const negative = number.value < 0n;
  const hasSign = !dollar && (before === 'S' || (negative && (before === 'MI' || after === 'PR')));
  if (point && !hasSign) body = body.replace(/ $/, '0');
  body += (fraction ? point : point && ' ') + (fits ? right.padEnd(fraction.length, '0') : '#'.repeat(fraction.length));
  const sign = (kind: string) => (!kind ? '' : negative ? '-' : kind === 'S' ? '+' : ' ');
  // A sign stands next to the digits.
  const signed = (mark: string) => (dollar ? mark + dollar + body : body.replace(/^ */, `$&${mark}`));
  if (after === 'PR') return negative ? `${signed('<')}>` : `${dollar}${body}  `;
  return signed(sign(before)) + sign(after);
}

export const numberFormatKernels = { format_number: formatNumber, to_number: toNumber, to_char: toChar };
