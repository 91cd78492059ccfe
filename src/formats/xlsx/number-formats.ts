/** Writes a stored number as the text that its format means; undefined if it is a plain number. */
export type Shown = (value: number) => string | undefined;

const DAY_MS = 864e5;
const isBetween = (id: number, ...bounds: number[]) =>
  bounds.some((low, at) => at % 2 === 0 && id >= low && id <= bounds[at + 1]);

/** A stand-in for each built-in format that is no plain number. Their spelling depends on the locale. */
function builtIn(id: number): string {
  if (id === 46) return '[h]:mm:ss';
  if (isBetween(id, 18, 21, 32, 33, 45, 47, 75, 76, 78, 80)) return 'h:mm:ss';
  return isBetween(id, 14, 22, 27, 36, 50, 58, 71, 81) ? 'yyyy-mm-dd' : '';
}

/** Days are stored as doubles, which miss the second by a little. */
function milliseconds(days: number): number {
  const [exact, second] = [Math.round(days * DAY_MS), Math.round(days * 86400) * 1000];
  return Math.abs(second - exact) <= 1 ? second : exact;
}

function clock(days: number, hourDigits: number): string {
  const total = Math.abs(milliseconds(days));
  const hours = String(Math.floor(total / 36e5)).padStart(hourDigits, '0');
  return `${days < 0 ? '-' : ''}${hours}${new Date(total % 36e5)
    .toJSON()
    .slice(13)
    .replace(/(\.000)?Z/, '')}`;
}

function date(days: number, from1904: boolean): string | undefined {
  // Excel takes 1900 for a leap year.
  const start = from1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, days >= 1 && days < 60 ? 31 : 30);
  return new Date(start + milliseconds(days)).toJSON()?.replace(/(T00:00:00)?(\.000)?Z$/, '');
}

/** For formats such as `00000` and `000-00-0000`. */
function padded(code: string): Shown | undefined {
  const parts = code.match(/"[^"]*"|\\.|./gs) ?? [];
  const zeros = parts.filter((part) => part === '0').length;
  if (zeros < 2 || !parts.every((part) => /^([-0 ()/]$|["\\])/.test(part))) return undefined;
  return (value) => {
    if (!Number.isSafeInteger(value) || value < 0) return undefined;
    const digits = String(value).padStart(zeros, '0');
    let [at, width] = [0, digits.length - zeros + 1];
    const shown = parts.map((part) => {
      if (part !== '0') return part.replace(/^\\|^"|"$/g, '');
      const own = digits.slice(at, at + width);
      [at, width] = [at + width, 1];
      return own;
    });
    return shown.join('');
  };
}

export function shownAs(id: number, stated: string | undefined, from1904: boolean): Shown | undefined {
  const code = stated ?? builtIn(id);
  const signs = code.replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general/gi, '').toLowerCase();
  if (/\[[hms]+\]/.test(signs)) return (days) => clock(days, signs.includes('[hh') ? 2 : 1);
  // A time of day has no date. Past 24 hours it is a sum of times, unless it is so large that it must be a date.
  if (/[hs]/.test(signs) && !/[dy]/.test(signs))
    return (days) => (days < 10_000 ? clock(days, 2) : date(days, from1904));
  if (/[dmy]/.test(signs))
    return (days) => (days >= 0 && days < 1 && !from1904 ? clock(days, 2) : date(days, from1904));
  return padded(code.split(';')[0].replace(/\[\$-\w+\]/, ''));
}
