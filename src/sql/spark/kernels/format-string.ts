import { failRow, refuse } from '../model/failures';
import { BITS, isFloating, isIntegral, type StructType, type Type } from '../model/types';
import { toText } from './casts';
import { bigDecimalText, magnitude, plainText, rescaled } from './decimals';
import { printedValue } from './floats';
import { type Cell, type Exact, remembered, typeFrom } from './kernel';
import { grouped } from './number-formats';

interface Specifier {
  argument: number;
  flags: string;
  width: number;
  precision?: number;
  letter: string;
}

/** The flags that each conversion of Java's Formatter takes. */
const FLAGS: Record<string, string> = { s: '-', b: '-', d: '-+ 0,(', x: '-0', o: '-0', f: '-+ 0,(', e: '-+ 0(' };

/** A format's texts and specifiers. One that Java would not take, or that is not built, is refused. */
export const formatParts = remembered((format) => {
  let next = 0;
  const pieces = format.matchAll(/%(?:([1-9]\d?)\$)?([-+ 0,(]*)([1-9]\d{0,3})?(?:\.(\d{1,3}))?(.?)|[^%]+/gs);
  return Array.from(pieces, ([piece, index, flags, width, precision, letter]): string | Specifier => {
    if (piece[0] !== '%' || piece === '%%' || piece === '%n') return piece === '%n' ? '\n' : piece.replace('%%', '%');
    const allowed = FLAGS[letter.replace(/[SBXE]/, (capital) => capital.toLowerCase())];
    const clash =
      /(.).*\1|-.*0|0.*-|\+.* | .*\+/.test(flags) ||
      (!width && /[-0]/.test(flags)) ||
      (precision && /[dxo]/i.test(letter));
    if (!allowed || clash || [...flags].some((flag) => !allowed.includes(flag)))
      refuse(`${piece} is not supported in a format`);
    return {
      argument: index ? Number(index) - 1 : next++,
      flags,
      width: Number(width ?? 0),
      letter,
      ...(precision && { precision: Number(precision) }),
    };
  });
});

/** Whether a conversion can print a value of this type. */
export function prints({ letter }: Specifier, type: Type): boolean {
  if (type.kind === 'void' || /b/i.test(letter)) return true;
  if (/s/i.test(letter))
    return isIntegral(type) || isFloating(type) || ['string', 'boolean', 'decimal'].includes(type.kind);
  return /[fe]/i.test(letter) ? isFloating(type) : isIntegral(type);
}

function scientific(number: Exact, precision: number): string {
  const exponentOf = ({ value, scale }: Exact) => (value === 0n ? 0 : String(value).length - 1 - scale);
  const rounded = rescaled(number, precision - exponentOf(number));
  const exponent = exponentOf(rounded);
  const digits = plainText(rescaled({ value: rounded.value, scale: rounded.scale + exponent }, precision));
  return `${digits}e${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`;
}

function numberText(cell: number | bigint, type: Type, { flags, width, precision = 6, letter }: Specifier): string {
  if (/[xo]/i.test(letter)) {
    const digits = BigInt.asUintN(BITS[type.kind] as number, BigInt(cell)).toString(letter === 'o' ? 8 : 16);
    return digits.padStart(flags.includes('0') ? width : 0, '0');
  }
  if (Number.isNaN(cell)) return 'NaN';
  const negative = cell < 0 || Object.is(cell, -0);
  const [sign, end] = negative ? (flags.includes('(') ? '()' : ['-', '']) : [flags.replace(/[^+ ]/g, ''), ''];
  if (Math.abs(Number(cell)) === Infinity) return `${sign}Infinity${end}`;
  let digits = letter === 'd' ? String(magnitude(BigInt(cell))) : '';
  if (letter === 'f') digits = plainText(rescaled(printedValue(Math.abs(cell as number)), precision));
  digits ||= scientific(printedValue(Math.abs(cell as number)), precision);
  if (flags.includes(',')) digits = digits.replace(/^\d+/, (whole) => grouped(whole));
  return sign + digits.padStart(flags.includes('0') ? width - sign.length - end.length : 0, '0') + end;
}

function converted(cell: Cell, type: Type, specifier: Specifier): string {
  const { letter, precision, flags, width } = specifier;
  let text: string;
  if (/b/i.test(letter)) text = String(cell !== null && cell !== false).slice(0, precision);
  else if (cell !== null && !/s/i.test(letter)) text = numberText(cell as number, type, specifier);
  else
    text = (cell !== null && type.kind === 'decimal' ? bigDecimalText(cell as Exact) : toText(cell, type)).slice(
      0,
      precision,
    );
  if (letter < 'a') text = text.toUpperCase();
  return flags.includes('-') ? text.padEnd(width) : text.padStart(width);
}

export const formatKernels = {
  /** The row holds the format, and then its arguments. */
  format_string(row: Cell[], rowType: string) {
    if (row[0] === null) return null;
    const { fields } = typeFrom(rowType) as StructType;
    const texts = formatParts(row[0] as string).map((part) => {
      if (typeof part === 'string') return part;
      const [cell, type] = [row[part.argument + 1], fields[part.argument + 1]?.type];
      return type && (cell === null || prints(part, type)) ? converted(cell, type, part) : failRow('argument');
    });
    return texts.join('');
  },
};
