import { editStrings } from '../../duckdb/nested-strings';
import { parseType } from '../../duckdb/type-tree';
import type { OperationOf } from '../../plan/plan';
import { kernelCall, type OpenKernel } from './fuse-kernels';
import type { QueryContext } from './query-context';

/** SQL for a field after a kernel has edited the strings within it. */
export function nestedKernel(operation: OperationOf<'kernel'>, { functions, kernelOf }: QueryContext): string {
  const [{ run }, [id]] = [kernelOf(operation) as OpenKernel, operation.reads];
  const { type, paths } = operation.nested as NonNullable<typeof operation.nested>;
  const edit = (sql: string) =>
    kernelCall(operation, functions)([{ sql, kind: 'text' }], 'text', (texts) => run(texts)[0]);
  return `CAST(${editStrings(id, parseType(type), paths, edit) ?? id} AS ${type})`;
}
