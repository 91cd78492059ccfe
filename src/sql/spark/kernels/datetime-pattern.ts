import { refuse } from '../model/failures';
import { dayOf, fromLocal, type Moment, microsOf, momentOf, yearText, zoneNamed } from './calendar';
import { padded, remembered } from './kernel';

const MONTHS = 'January February March April May June July August September October November December'.split(' ');
export const WEEKDAYS = 'Monday Tuesday Wednesday Thursday Friday Saturday Sunday'.split(' ');

/** A run of one letter, such as `yyyy`, or text that stands for itself. */
export type Part = { field: string } | { text: string } | { bracket: string };

const SUPPORTED =
  /^(y{1,6}|M{1,4}|L{1,4}|[dHhKkms]|D{1,3}|E{1,4}|a|S{1,9}|[Qq]{1,3}|X{1,5}|x{1,5}|Z{1,3}|Z{5}|z{1,3}|G{1,3}|F|dd|HH|hh|KK|kk|mm|ss)$/;

/** The parts of one of Spark's datetime patterns. One that cannot be used is refused. */
export const partsOf = remembered((pattern): Part[] => {
  const pieces = pattern.match(/([A-Za-z])\1*|'(?:[^']|'')*'|./gsu) ?? [];
  return pieces.map((piece) => {
    if (piece === '[' || piece === ']') return { bracket: piece };
    if (SUPPORTED.test(piece)) return { field: piece };
    if (/^([A-Za-z{}#]|'$)/.test(piece)) refuse(`${piece.slice(0, 20)} is not supported in a datetime pattern`);
    return { text: piece === "''" ? "'" : piece[0] === "'" ? piece.slice(1, -1).replaceAll("''", "'") : piece };
  });
});

function fieldText(field: string, moment: Moment & { days: number }, hasEra: boolean): string {
  const { year, month, day, hour, minute, second, micro, days } = moment;
  const [letter, count] = [field[0], field.length];
  const named = (name: string) => (count === 4 ? name : name.slice(0, 3));
  const shownYear = hasEra && year < 1 ? 1 - year : year;
  if (letter === 'y') return count === 2 ? padded(Math.abs(shownYear) % 100, 2) : yearText(shownYear, count);
  if (letter === 'M' || letter === 'L') return count > 2 ? named(MONTHS[month - 1]) : padded(month, count);
  if (letter === 'E') return named(WEEKDAYS[((days % 7) + 10) % 7]);
  if (letter === 'S') return padded(micro, 6).padEnd(9, '0').slice(0, count);
  if (letter === 'D') return padded(days - (dayOf(year, 1, 1) as number) + 1, count);
  if (letter === 'Q' || letter === 'q') return ['', '0', 'Q'][count - 1] + Math.ceil(month / 3);
  if (letter === 'x') return ['+00', '+0000', '+00:00', '+0000', '+00:00'][count - 1];
  const words: Record<string, string> = {
    a: hour < 12 ? 'AM' : 'PM',
    G: year < 1 ? 'BC' : 'AD',
    X: 'Z',
    z: 'UTC',
    Z: count < 5 ? '+0000' : 'Z',
  };
  const numbers: Record<string, number> = {
    d: day,
    H: hour,
    h: hour % 12 || 12,
    K: hour % 12,
    k: hour || 24,
    m: minute,
    s: second,
    F: ((day - 1) % 7) + 1,
  };
  return words[letter] ?? padded(numbers[letter], count);
}

export function formatDatetime(micros: bigint, pattern: string): string {
  const [moment, parts] = [momentOf(micros), partsOf(pattern)];
  const hasEra = parts.some((part) => 'field' in part && part.field[0] === 'G');
  return parts
    .map((part) => ('field' in part ? fieldText(part.field, moment, hasEra) : 'text' in part ? part.text : ''))
    .join('');
}

const OFFSETS = ['(?:\\d\\d)?', '\\d\\d', ':\\d\\d', '\\d\\d(?:\\d\\d)?', ':\\d\\d(?::\\d\\d)?'];

function fieldShape(field: string): string {
  const [letter, count] = [field[0], field.length];
  if (letter === 'y')
    return count === 2
      ? '\\d\\d'
      : count < 4
        ? `-?\\d{${count},10}`
        : `\\d{${count}}|\\+\\d{${count + 1},10}|-\\d{${count},10}`;
  if (/^[ML]{3}/.test(field)) return MONTHS.map((name) => (count === 3 ? name.slice(0, 3) : name)).join('|');
  if (letter === 'a') return '[AP]M';
  if (letter === 'S') return `\\d{1,${count}}`;
  if (letter === 'D') return count === 1 ? '\\d{1,19}' : `\\d{${count},3}`;
  if (letter === 'X' || field === 'ZZZZZ') return `Z|[+-]\\d\\d${OFFSETS[count - 1]}`;
  if (letter === 'x' || letter === 'Z') return `[+-]\\d\\d${OFFSETS[letter === 'Z' ? 1 : count - 1]}`;
  if (!/[MLdHhKkms]/.test(letter)) refuse(`${field} is not supported in a pattern for parsing`);
  return count === 1 ? '\\d{1,19}' : '\\d\\d';
}

/** A pattern for parsing, as a regular expression with a group for each field. */
export const readerOf = remembered((pattern) => {
  const parts = partsOf(pattern);
  const fields = parts.flatMap((part) => ('field' in part ? [part.field] : []));
  const letters = fields.map((field) => field[0].replace('L', 'M').replace(/[hKk]/, 'H').replace(/[xZ]/, 'X'));
  if (new Set(letters).size < letters.length) refuse('a pattern for parsing can have each field only once');
  let open = 0;
  const shapes = parts.map((part) => {
    if ('field' in part) return `(${fieldShape(part.field)})`;
    if ('text' in part) return part.text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
    open += part.bracket === '[' ? 1 : -1;
    return open < 0 ? refuse('a datetime pattern has a stray ]') : part.bracket === '[' ? '(?:' : ')?';
  });
  if (shapes.filter((shape) => shape === '(?:').length > 8) refuse('a datetime pattern has too many optional parts');
  return { fields, shape: new RegExp(`^${shapes.join('')}${')?'.repeat(open)}$`, 'i') };
});

/** The microseconds that a text gives under a pattern, if it fits. With `local`, it may have no offset. */
export function parseDatetime(text: string, pattern: string, local: boolean): bigint | undefined {
  const { fields, shape } = readerOf(pattern);
  const found = shape.exec(text);
  if (!found) return undefined;
  const read: Record<string, number> = {};
  let offset: string | undefined;
  for (const [index, field] of fields.entries()) {
    const written = found[index + 1]?.toUpperCase();
    if (written === undefined) continue;
    if (/[XxZ]/.test(field)) offset = written;
    else if (/^[ML]{3}/.test(field)) read.M = MONTHS.findIndex((name) => name.toUpperCase().startsWith(written)) + 1;
    else if (field[0] === 'S') read.S = Number(written.padEnd(6, '0').slice(0, 6));
    else
      read[field[0].replace('L', 'M')] =
        field === 'a' ? Number(written === 'PM') : Number(written) + (field === 'yy' ? 2000 : 0);
  }
  const {
    y: year = 1970,
    M: month = 1,
    d: day = 1,
    m: minute = 0,
    s: second = 0,
    S: micro = 0,
    H,
    h,
    K,
    k,
    a,
    D,
  } = read;
  if (h < 1 || h > 12 || K > 11 || k < 1 || k > 24) return undefined;
  const hour = H ?? (k === undefined ? ((h ?? K ?? 0) % 12) + 12 * (a ?? 0) : k % 24);
  if (a !== undefined && hour >= 12 !== (a === 1)) return undefined;
  let micros = microsOf({ year, month, day, hour, minute, second, micro });
  if (micros !== undefined && D !== undefined) {
    const inYear = momentOf(BigInt((dayOf(year, 1, 1) as number) + Math.min(D, 400) - 1) * 86_400_000_000n);
    if (inYear.year !== year || inYear.month !== (read.M ?? inYear.month) || inYear.day !== (read.d ?? inYear.day))
      return undefined;
    micros = microsOf({ ...inYear, hour, minute, second, micro });
  }
  if (micros === undefined || offset === undefined) return micros;
  const zone = local ? undefined : zoneNamed(offset);
  return zone && fromLocal(micros, zone);
}
