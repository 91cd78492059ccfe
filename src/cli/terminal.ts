const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };

export type Paint = (style: keyof typeof CODES, text: string) => string;

export const plain: Paint = (_, text) => text;

export const isTerminal = (stream: NodeJS.WriteStream): boolean => Boolean(stream.isTTY) && process.env.TERM !== 'dumb';

/** Colours text for a stream: on a terminal or under FORCE_COLOR, and never under NO_COLOR. */
export function paintFor(stream: NodeJS.WriteStream): Paint {
  const { NO_COLOR, FORCE_COLOR } = process.env;
  if (NO_COLOR || FORCE_COLOR === '0' || !(FORCE_COLOR || isTerminal(stream))) return plain;
  return (style, text) => text && `\x1b[${CODES[style]}m${text}\x1b[0m`;
}

/** Names and paths come from outside, and must not steer the terminal or forge a log's line. */
export const printable = (text: string): string => text.replace(/[^\P{Cc}\n]/gu, ' ');

export function duration(seconds: number): string {
  if (seconds < 59.95) return `${seconds.toFixed(1)} s`;
  const whole = Math.round(seconds);
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  return hours ? `${hours} h ${minutes} min` : `${minutes} min ${whole % 60} s`;
}

/** Rows of cells as aligned lines. The first row is the heading. */
export function alignedRows(rows: string[][], paint: Paint): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const lines = rows.map((row) =>
    printable(row.map((cell, column) => cell.padEnd(widths[column])).join('  ')).trimEnd(),
  );
  return `${[paint('bold', lines[0]), ...lines.slice(1)].join('\n')}\n`;
}

export function printJson(value: unknown): void {
  process.stdout.write(`${JSON.stringify(value, null, 2)}\n`);
}
