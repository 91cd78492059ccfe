import { z } from 'zod';

const UNITS: Record<string, number> = { '': 1, k: 2 ** 10, m: 2 ** 20, g: 2 ** 30 };
const SIZE = /^(\d+(?:\.\d+)?) ?([kmg]?)i?b?$/i;

const byteSize = z.union([
  z.int().positive(),
  z
    .string()
    .regex(SIZE, 'expected a size such as 32MB')
    .transform((text) => {
      const [, number, unit] = SIZE.exec(text) as RegExpExecArray;
      return Math.max(1, Math.round(Number(number) * UNITS[unit.toLowerCase()]));
    }),
]);

const path = z.string().min(1);
const partitionValue = z.union([z.string(), z.number(), z.boolean(), z.null()]);
const separator = z
  .string()
  .regex(/^(tab|\\t|[^\r\n"\0\u0080-\uffff])$/, 'expected one ASCII character, or "tab"')
  .transform((text) => (text.length > 1 ? '\t' : text));

export const inputOptions = z.strictObject({
  path: z
    .union([path, z.array(path).min(1)])
    .optional()
    .describe('A file, folder or glob, or a list of them; local or s3://'),
  format: z
    .enum(['auto', 'parquet', 'json', 'csv', 'text', 'xlsx', 'arrow', 'avro', 'delta'])
    .default('auto')
    .describe('How to read the files'),
  schema: z.record(z.string(), z.string()).optional().describe("Spark's type names for these columns"),
  columns: z.array(z.string()).min(1).optional().describe('The columns to read; default all'),
  rename: z.record(z.string(), z.string().min(1)).optional().describe('New names for some columns, as old: new'),
  file_column: z.string().min(1).optional().describe("Adds a column of this name with each row's file path"),
  date_column: z.string().min(1).optional().describe("Adds a column of this name with the run's {date}"),
  partitions: z.record(z.string(), z.array(partitionValue)).optional().describe('Keeps these values of a column'),
  limit: z.int().nonnegative().optional().describe('Reads the first N rows, files in name order'),
  partition_size: byteSize.optional().describe('Bytes of input that a partition aims for; default at most 64MB'),
  max_rejected: z.number().min(0).max(1).default(0.01).describe('A larger share of unreadable rows fails the run'),
  max_expansion: z
    .number()
    .min(1)
    .optional()
    .describe('How many times its size a file may grow when decompressed; default 200 for zip and bzip2'),
  wait_for: z
    .string()
    .regex(/^(?!\.\.?$)[^/\\*?]+$/, "expected a file's name, such as _SUCCESS")
    .optional()
    .describe("A scheduled run waits until the input's folder holds a file of this name, such as _SUCCESS"),
  version: z.int().nonnegative().optional().describe('The version of a Delta table; default the latest'),
  encoding: z.string().min(1).optional().describe('Of text files, such as utf-8 or windows-1250; default recognised'),
  separator: separator.optional().describe('Between the cells of CSV: one character, or "tab"; default recognised'),
  quote: z.enum(['"', "'", 'none']).optional().describe('Around the cells of CSV; default "'),
  escape: z.enum(['double', 'backslash']).optional().describe('How CSV writes a quote in a cell; default recognised'),
  decimal: z.enum(['.', ',']).optional().describe('The decimal mark of numbers written as text; default recognised'),
  date_order: z.enum(['dmy', 'mdy']).optional().describe('Whether 01/02/2024 starts with the day or the month'),
  header: z.boolean().optional().describe('Whether a row names the columns; if not, they are _c0, _c1, …'),
  skip_rows: z.int().nonnegative().optional().describe('Rows above the header, such as a title; default recognised'),
  skip_footer: z.int().nonnegative().optional().describe('Rows below the data, such as totals; default recognised'),
  header_rows: z.int().min(1).max(100).optional().describe('Rows that the header takes; the first gives the names'),
  join_headers: z.boolean().optional().describe('Names each column by the rows of its header, as "top bottom"'),
  comment: z
    .string()
    .regex(/^[!#-~]{1,8}$/, 'expected a few ASCII signs, such as "#"')
    .optional()
    .describe('Lines of CSV that start with this are left out'),
  pad_rows: z.boolean().optional().describe('Reads a row of CSV that lacks its last cells, with nulls; default false'),
  year_from: z.int().min(1000).max(9900).optional().describe('The earliest year that two digits mean; default 1969'),
  records: z.string().min(1).optional().describe('The key of the list that holds the rows of JSON, such as data.items'),
  multiline: z
    .union([z.boolean(), z.string().min(1)])
    .optional()
    .describe("Joins the lines of a log's record: true, or a pattern that each record starts with"),
  keep_empty_rows: z.boolean().optional().describe('Reads an empty row of CSV or a sheet as nulls; default false'),
  null_values: z.array(z.string()).optional().describe('Cells of CSV or a sheet that mean null, such as NA'),
  sheet: z
    .union([z.string().min(1), z.int().positive()])
    .optional()
    .describe("A workbook's sheet, by name or by number from 1; default the first that holds a table"),
});

export type InputOptions = z.output<typeof inputOptions>;

export type InputFormat = Exclude<InputOptions['format'], 'auto'>;
