import type { Draft, Rule } from '../graph/graph';
import { isLearning, keepsRows, propertiesOf } from '../graph/properties';
import type { Operation } from '../plan';

/** Ends a stage before each use of a fit, and has it learn the fit from the rows that leave it. */
export const insertBarriers: Rule = (graph, { fits }) => {
  for (const stage of graph.stages) {
    for (const operation of [...stage.operations]) {
      const { fit } = propertiesOf(operation);
      if (!fit || fits[fit.number].saved) continue;
      const { label, step, at } = operation;
      const head = graph.cut(stage, stage.operations.indexOf(operation));
      head.operations.push({ label, step, at, kind: 'learn', fit: fit.number, reads: fit.learns, writes: [] });
    }
  }
};

/** The operations of a stage that make the fields which `learning` reads, in order. */
function makersOf(learning: Operation, { operations }: Draft): Operation[] {
  const needed = new Set(learning.reads);
  const makers = operations.toReversed().filter(({ reads, writes }) => {
    if (!writes.some((id) => needed.has(id))) return false;
    for (const id of reads) needed.add(id);
    return true;
  });
  return makers.reverse();
}

/** Learns each fit in the earliest stage that has the same rows, so that independent fits share one pass. */
export const learnEarly: Rule = (graph, { fits }) => {
  function isMovable(operation: Operation): boolean {
    const { rowWise, fit } = propertiesOf(operation);
    return rowWise && (!fit || fits[fit.number].saved === true);
  }
  function move(learning: Operation, stage: Draft): void {
    const [before, makers] = [graph.before(stage), makersOf(learning, stage)];
    if (!before || !stage.operations.every(keepsRows) || !makers.every(isMovable)) return;
    stage.operations = stage.operations.filter((each) => each !== learning && !makers.includes(each));
    const work = before.operations.filter((each) => !isLearning(each));
    before.operations = [...work, ...makers, ...before.operations.filter(isLearning), learning];
    move(learning, before);
  }
  for (const stage of graph.stages) for (const learning of stage.operations.filter(isLearning)) move(learning, stage);
};
