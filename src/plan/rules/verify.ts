import { isDeepStrictEqual } from 'node:util';
import { AtlasError } from '../../errors';
import { type Draft, distributionOf, type Facts, type Graph, type Rule, tasksOf } from '../graph/graph';
import { isLearning, keepsRows, propertiesOf } from '../graph/properties';
import type { Operation } from '../plan';
import { matchingShuffle } from './other-sides';

/** What an operation needs and would not get. */
function faultOf(operation: Operation, stage: Draft, graph: Graph, facts: Facts): string | undefined {
  const { gathered, fit } = propertiesOf(operation);
  const line = graph.lineTo(stage).flatMap(({ operations }) => operations);
  const index = line.indexOf(operation);
  const single = tasksOf(stage, graph, facts) === 1;

  if (gathered && !single && !distributionOf(stage, graph)?.keys.every((key) => gathered.includes(key))) {
    return 'its rows are not gathered by its keys';
  }
  if (fit && !facts.fits[fit.number].saved) {
    const learnt = line.findIndex((each) => each.kind === 'learn' && each.fit === fit.number);
    if (learnt < 0 || learnt >= line.length - stage.operations.length) return 'its fit is not complete';
    if (!line.slice(learnt, index).every(keepsRows)) return 'its fit is learnt from other rows';
  }
  if (isLearning(operation) && !line.slice(index).every(isLearning)) return 'it does not learn at the end of its stage';
  if (operation.other && !operation.other.all) {
    const [source, wanted] = [graph.get(operation.other.stage), matchingShuffle(operation, stage, graph)];
    if (!wanted || !isDeepStrictEqual(source.shuffle ?? distributionOf(source, graph), wanted)) {
      return 'the other table is in other buckets';
    }
  }
  return undefined;
}

/** Refuses a plan that would give a wrong result. Only a fault in another rule can make one. */
export const verify: Rule = (graph, facts) => {
  for (const stage of graph.stages) {
    for (const operation of stage.operations) {
      const fault = faultOf(operation, stage, graph, facts);
      if (fault) throw new AtlasError('bad_plan', `Atlas planned ${operation.label} wrongly: ${fault}. This is a bug.`);
    }
  }
};
