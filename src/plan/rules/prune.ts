import type { Facts, Graph } from '../graph/graph';
import { edgesOf, keepsRows, propertiesOf } from '../graph/properties';
import type { Operation } from '../plan';

/** An operator with only the outputs that are read, and only the fields that those need. */
function narrowed(operation: Operation, live: ReadonlySet<string>): Operation {
  if (operation.kind !== 'operator') return operation;
  const outputs = operation.outputs.filter(({ id }) => live.has(id));
  const fields = (side: 'reads' | 'otherReads') => [
    ...new Set([operation.needs, ...outputs].flatMap((each) => each[side])),
  ];
  const other = operation.other && { ...operation.other, reads: fields('otherReads') };
  return { ...operation, outputs, other, reads: fields('reads'), writes: outputs.map(({ id }) => id) };
}

/**
 * Leaves out each operation whose result nothing reads, and so each table that nothing looks into. Where the run
 * `reports` its joins, their match rates are a result.
 */
export function prune(graph: Graph, { wanted, reports }: Pick<Facts, 'wanted'> & { reports: boolean }): void {
  const [live, reached] = [new Set(wanted), new Set([graph.final])];
  for (const stage of graph.stages.reverse()) {
    if (!reached.has(stage.id)) continue;
    const kept: Operation[] = [];
    for (const whole of stage.operations.toReversed()) {
      const reported = reports && whole.kind === 'operator' && whole.matches?.listed;
      if (keepsRows(whole) && !reported && !whole.writes.some((id) => live.has(id))) continue;
      const operation = narrowed(whole, live);
      const reads = [operation.reads, operation.other?.reads, propertiesOf(operation).fit?.learns];
      for (const id of reads.flatMap((ids) => ids ?? [])) live.add(id);
      kept.push(operation);
    }
    stage.operations = kept.reverse();
    for (const edge of edgesOf(stage)) reached.add(edge.stage);
  }
}
