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

export const inputOptions = z.strictObject({
  path: z
    .union([path, z.array(path).min(1)])
    .optional()
    .describe('A file, folder or glob, or a list of them; local or s3://'),
  format: z
    .enum(['auto', 'parquet', 'json', 'csv', 'text', 'xlsx', 'arrow', 'delta'])
    .default('auto')
    .describe('How to read the files'),
  schema: z.record(z.string(), z.string()).optional().describe("Spark's type names for these columns"),
  columns: z.array(z.string()).min(1).optional().describe('The columns to read; default all'),
  partitions: z.record(z.string(), z.array(partitionValue)).optional().describe('Keeps these values of a column'),
  limit: z.int().nonnegative().optional().describe('Reads the first N rows, files in name order'),
  partition_size: byteSize.optional().describe('Bytes of input that a partition aims for; default at most 32MB'),
  max_rejected: z.number().min(0).max(1).default(0.01).describe('A larger share of unreadable rows fails the run'),
  version: z.int().nonnegative().optional().describe('The version of a Delta table; default the latest'),
});

export type InputOptions = z.output<typeof inputOptions>;
