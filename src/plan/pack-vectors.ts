import type { Fit, Slot, Stage } from './plan';

/**
 * Marks the vectors that only kernels write and read as `packed`, and types them as BLOB. No SQL looks into them, so
 * they can cross from stage to stage in a cheaper form than a struct of lists.
 */
export function packVectors(stages: readonly Stage[], fits: readonly Fit[], types: Record<string, string>): void {
  const operations = stages.flatMap((stage) => stage.operations);
  const kernels = operations.filter((operation) => operation.kind === 'kernel');
  const inSql = operations
    .filter(({ kind }) => !['kernel', 'learn', 'size'].includes(kind))
    .flatMap(({ reads, other }) => [...reads, ...(other?.reads ?? [])]);
  const seen = new Set([...inSql, ...stages[stages.length - 1].gives]);
  const made = kernels.flatMap(({ outputs }) => outputs).filter(({ id, kind }) => kind === 'vector' && !seen.has(id));
  const read: Slot[] = [...kernels, ...fits.filter((fit) => fit.kind === 'kernel')].flatMap(({ inputs }) => inputs);
  for (const { id } of made) types[id] = 'BLOB';
  for (const slot of [...made, ...read]) if (made.some(({ id }) => id === slot.id)) slot.packed = true;
}
