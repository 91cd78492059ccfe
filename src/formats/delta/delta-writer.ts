import type { FileWriter } from '../file-writer';
import { copyToParquet } from '../parquet/parquet-writer';
import { sparkCompatible } from '../spark-types';
import { deltaStats } from './delta-stats';

export const deltaWriter: FileWriter = {
  extension: '.parquet',
  async write(request) {
    const written = await copyToParquet(request, (scalar) => sparkCompatible(scalar) ?? scalar);
    const rows = Number(written.count);
    return { rows, stats: deltaStats(request.columns, rows, written.column_statistics) };
  },
};
