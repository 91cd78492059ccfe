import { type Draft, type Facts, type Graph, type Rule, tasksOf } from '../graph/graph';
import { propertiesOf } from '../graph/properties';
import { fitsEveryTask } from '../sizing';

/** Whether the rows that leave a stage are sure to be few. Only the size of their table is known. */
function isSmall(stage: Draft, narrow: boolean | undefined, graph: Graph, { tables }: Facts): boolean {
  if (narrow) return fitsEveryTask(tables[graph.tableOf(stage)], true);
  const operations = graph.lineTo(stage).flatMap(({ operations }) => operations);
  return fitsEveryTask(tables[graph.tableOf(stage)]) && operations.every((each) => propertiesOf(each).rows !== 'more');
}

/** Sends a small table whole to each task, so that neither side of its join is shuffled. */
export const broadcastSmallTables: Rule = (graph, facts) => {
  for (const { other } of graph.stages.flatMap(({ operations }) => operations)) {
    if (other && other.all === undefined) other.all = isSmall(graph.get(other.stage), other.narrow, graph, facts);
  }
};

/** Works out an aggregate of the whole table on the side, from just its own fields, so that the rows stay spread. */
export const broadcastTotals: Rule = (graph, facts) => {
  for (const stage of graph.stages) {
    if (facts.small || tasksOf(stage, graph, facts) === 1) continue;
    for (const operation of [...stage.operations]) {
      if (operation.kind !== 'aggregate' || operation.keys.length > 0) continue;
      const { label, step, at, writes } = operation;
      const head = graph.cut(stage, stage.operations.indexOf(operation));
      const side = graph.add({ stage: head.id, all: true }, [{ ...operation, kind: 'total' }]);
      const other = { stage: side.id, all: true, keys: [], reads: writes };
      stage.operations[0] = { label, step, at, kind: 'attach', other, reads: [], writes };
    }
  }
};
