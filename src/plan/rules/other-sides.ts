import { isDeepStrictEqual } from 'node:util';
import { type Draft, distributionOf, type Graph, type Rule } from '../graph/graph';
import { propertiesOf } from '../graph/properties';
import type { Edge, Operation } from '../plan';

/** The shuffle that puts each row of the other table in the bucket where the rows that it can match are. */
export function matchingShuffle(operation: Operation, stage: Draft, graph: Graph): Draft['shuffle'] {
  const [own, keys] = [distributionOf(stage, graph), propertiesOf(operation).gathered];
  const { other } = operation;
  return own && keys && other && { ...own, keys: own.keys.map((key) => other.keys[keys.indexOf(key)]) };
}

/** Shuffles each table that is not broadcast. Joins by the same keys share one shuffle, and a roll-up may need none. */
export const shuffleOtherSides: Rule = (graph) => {
  const wishes = new Map<Edge, Draft['shuffle']>();
  for (const stage of graph.stages) {
    for (const operation of stage.operations) {
      if (!operation.other || operation.other.all) continue;
      const shuffle = matchingShuffle(operation, stage, graph);
      if (shuffle) wishes.set(operation.other, shuffle);
      else operation.other.all = true;
    }
  }
  for (const [edge, shuffle] of wishes) {
    const source = graph.get(edge.stage);
    if (isDeepStrictEqual(source.shuffle ?? distributionOf(source, graph), shuffle)) continue;
    const agreed = graph.edgesFrom(source).every((each) => isDeepStrictEqual(wishes.get(each), shuffle));
    const writer = agreed ? source : graph.add({ stage: source.id });
    [writer.shuffle, edge.stage] = [shuffle, writer.id];
  }
};
