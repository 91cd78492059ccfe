// Where row-windows.ts puts things in a module's memory. Modules import this file, so it holds only numbers.

export const MAX_ROWS = 2048;
/** The module's own constants lie below this address. */
export const STARTS = 4096;
export const ENDS = STARTS + 4 * MAX_ROWS;
/** The function's table, if it has one. The text follows it. */
export const TABLE = ENDS + 4 * MAX_ROWS;
