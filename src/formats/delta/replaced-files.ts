import { findColumn } from '../../columns';
import { keepsRows, type OutputPlan } from '../output';
import { loggedName } from './column-mapping';
import type { AddFile } from './delta-actions';
import type { Snapshot } from './delta-snapshot';

/** Writers spell one value in several ways: `1.50` and `1.5`, `2026-01-02T03:04:05Z` and `2026-01-02 03:04:05.000000`. */
function canonical(value: string | null | undefined, type: string): string | null {
  if (!value) return null;
  if (type.startsWith('TIMESTAMP'))
    return value
      .replace('T', ' ')
      .replace(/(\.\d*?)0*Z?$|Z$/, '$1')
      .replace(/\.$/, '')
      .replace(/ 00:00:00$/, '');
  if (type.startsWith('DECIMAL')) return value.includes('.') ? value.replace(/\.?0*$/, '') : value;
  return type === 'DOUBLE' || type === 'FLOAT' ? String(Number(value.replace(/inf$/, 'Infinity'))) : value;
}

/** A partition's values as the log spells them. With no zone, Spark would read a timestamp in its session's. */
export function loggedPartition(output: OutputPlan, values: readonly (string | null)[]): AddFile['partitionValues'] {
  const entries = output.partition_by.map((name, place) => {
    const isInstant = findColumn(output.columns, name)?.type === 'TIMESTAMP WITH TIME ZONE';
    const [, day, time, fraction = ''] = (isInstant && /^(\S+) ([\d:]+)(?:\.(\d+))?$/.exec(values[place] ?? '')) || [];
    return [name, day ? `${day}T${time}.${fraction.padEnd(6, '0')}Z` : values[place]];
  });
  return Object.fromEntries(entries);
}

/** The files that a commit removes: those of its mode, and the `named` ones. */
export function replacedFiles(
  output: OutputPlan,
  snapshot: Snapshot | undefined,
  adds: Pick<AddFile, 'partitionValues'>[],
  named: readonly string[],
): AddFile[] {
  if (!snapshot) return [];
  const paths = new Set(named);
  if (keepsRows(output)) return snapshot.files.filter(({ path }) => paths.has(path));
  if (output.mode === 'overwrite' || output.partition_by.length === 0) return snapshot.files;
  const columns = output.columns.filter(({ name }) => output.partition_by.includes(name));
  const partitionOf = ({ partitionValues }: Pick<AddFile, 'partitionValues'>, keys: string[]) =>
    JSON.stringify(columns.map(({ type }, at) => canonical(partitionValues[keys[at]], type)));
  const names = columns.map(({ name }) => name);
  const logged = names.map((name) => loggedName(snapshot, name));
  const written = new Set(adds.map((add) => partitionOf(add, names)));
  return snapshot.files.filter((file) => written.has(partitionOf(file, logged)));
}
