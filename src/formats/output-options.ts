import { z } from 'zod';

export const outputOptions = z.strictObject({
  path: z
    .string()
    .min(1)
    .optional()
    .describe('A folder, local or s3://; {COLUMN} gives each value a folder of its own'),
  format: z
    .enum(['parquet', 'json', 'csv', 'text', 'arrow', 'libsvm', 'delta'])
    .default('parquet')
    .describe('How to write the rows'),
  columns: z.array(z.string()).min(1).optional().describe('The columns to write; default all'),
  exclude: z.array(z.string()).optional().describe('Columns to leave out'),
  where: z.string().min(1).optional().describe('Writes only the rows for which this expression is true'),
  partition_by: z.array(z.string()).default([]).describe('Columns that become key=value folders'),
  mode: z
    .enum(['overwrite', 'append', 'merge', 'overwrite_partitions', 'error'])
    .default('overwrite')
    .describe('What to do about an earlier output'),
  key: z
    .array(z.string())
    .min(1)
    .optional()
    .describe('For merge: a row replaces the row that is equal in these columns'),
  sequence_by: z
    .array(z.string())
    .min(1)
    .optional()
    .describe('For merge: the row that is greatest in these columns wins'),
  label: z.string().min(1).optional().describe('For libsvm: the column of labels'),
  features: z.string().min(1).optional().describe('For libsvm: the vector; default features'),
  vectors: z
    .enum(['struct', 'spark'])
    .optional()
    .describe("For Delta: writes vectors as a plain struct (the default), or as Spark ML's type"),
  add_columns: z.boolean().default(false).describe('Lets a run add new columns to a Delta table'),
  compression: z
    .enum(['fast', 'zstd', 'snappy', 'none'])
    .default('fast')
    .describe("Of Parquet and Delta files. fast is Zstandard at about Snappy's size; zstd is a third smaller on text"),
  allow_raw: z.array(z.string()).default([]).describe('Sanitized columns whose raw text may be written all the same'),
  escape_formulas: z.boolean().default(true).describe("In CSV, puts ' before text that a spreadsheet would run"),
});

export type OutputOptions = z.output<typeof outputOptions>;
