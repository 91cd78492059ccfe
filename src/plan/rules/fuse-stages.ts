import { type Rule, takesAll } from '../graph/graph';
import { edgesOf, isLearning } from '../graph/properties';

/** Skips stages that do nothing, and joins two stages into one pass where nothing demands the cut between them. */
export const fuseStages: Rule = (graph) => {
  for (const stage of graph.stages) {
    for (const edge of edgesOf(stage)) {
      const source = graph.get(edge.stage);
      const before = graph.before(source);
      const idle = source.operations.length === 0 && !source.shuffle && !takesAll(source);
      if (idle && before && !before.shuffle) edge.stage = before.id;
    }
  }
  for (const stage of graph.stages) {
    const before = graph.before(stage);
    if (!before || takesAll(stage) || before.shuffle || before.operations.some(isLearning)) continue;
    if (graph.edgesFrom(before).length > 1) continue;
    [stage.input, stage.operations] = [before.input, [...before.operations, ...stage.operations]];
  }
};
