import type { InputFormat } from '../input-options';
import type { Reader } from './reader';

const READERS: Record<InputFormat, () => Promise<Reader>> = {
  parquet: async () => (await import('../parquet/parquet-reader')).parquetReader,
  delta: async () => (await import('../parquet/parquet-reader')).parquetReader,
  json: async () => (await import('../json/json-reader')).jsonReader,
  csv: async () => (await import('../json/json-reader')).jsonReader,
  xlsx: async () => (await import('../json/json-reader')).jsonReader,
  text: async () => (await import('../json/json-reader')).jsonReader,
  arrow: async () => (await import('../json/json-reader')).jsonReader,
};

/** Loads only the format that a run needs. */
export const readerFor = (format: InputFormat): Promise<Reader> => READERS[format]();
