import type { InputFormat } from '../input-options';
import type { Reader } from '../scan/reader';

export type FileFormat = Exclude<InputFormat, 'delta'>;

const READERS: Record<FileFormat, () => Promise<Reader>> = {
  parquet: async () => (await import('../parquet/parquet-reader')).parquetReader,
  json: async () => (await import('../json/json-reader')).jsonReader,
  csv: async () => (await import('../csv/csv-reader')).csvReader,
  text: async () => (await import('../lines/lines-reader')).linesReader,
  xlsx: async () => (await import('../xlsx/xlsx-reader')).xlsxReader,
  avro: async () => (await import('../avro/avro-reader')).avroReader,
  arrow: async () => (await import('../arrow/arrow-reader')).arrowReader,
};

/** Loads only the format that a run needs. */
export const readerFor = (format: FileFormat): Promise<Reader> => READERS[format]();

export async function openerFor(format: InputFormat): Promise<Pick<Reader, 'open'>> {
  return format === 'delta' ? (await import('../delta/delta-reader')).deltaReader : readerFor(format);
}
