import { type Draft, distributionOf, type Graph, type Rule, takesAll, tasksOf } from '../graph/graph';
import { isLearning, propertiesOf } from '../graph/properties';

const gathers = ({ operations }: Draft) => operations.some((operation) => propertiesOf(operation).gathered);

/** Ends a stage before each operation that needs its rows gathered. The rules below take needless ones out again. */
export const insertShuffles: Rule = (graph, { buckets }) => {
  for (const stage of graph.stages) {
    for (const operation of [...stage.operations]) {
      const keys = propertiesOf(operation).gathered;
      const index = stage.operations.indexOf(operation);
      if (!keys || (index === 0 && takesAll(stage))) continue;
      const head = graph.cut(stage, index);
      if (keys.length > 0) head.shuffle = { keys, buckets };
      else stage.input = { stage: head.id, all: true };
    }
  }
};

const hasKernel = ({ operations }: Draft) => operations.some(({ kind }) => kind === 'kernel');

function leadsToKernel(stage: Draft, graph: Graph): boolean {
  return graph.stages.some((later) => hasKernel(later) && graph.lineTo(later).includes(stage));
}

/** Shuffles nothing where one task has all the rows already, or can take them all and has little to do with them. */
export const useOneTask: Rule = (graph, facts) => {
  for (const stage of graph.stages) {
    const [before, other] = [graph.before(stage), stage.operations[0]?.other];
    if (!before) continue;
    const single = tasksOf(before, graph, facts) === 1;
    if (single && !before.shuffle) stage.input = { stage: before.id };
    if (!before.shuffle || (other && !other.all)) continue;
    if (single && (facts.small || facts.tables[graph.tableOf(stage)].partitions === 1)) {
      before.shuffle = undefined;
    } else if (facts.small && !leadsToKernel(stage, graph)) {
      before.shuffle = undefined;
      stage.input = { stage: before.id, all: true };
    }
  }
};

/** Once one task has had all the rows, deals them out again before the next kernel. */
export const spreadAgain: Rule = (graph, facts) => {
  for (const stage of graph.stages) {
    if (facts.small || !hasKernel(stage) || tasksOf(stage, graph, facts) > 1) continue;
    if (facts.tables[graph.tableOf(stage)].partitions === 1) continue;
    const first = stage.operations.findIndex(({ kind }) => kind === 'kernel');
    graph.cut(stage, first).shuffle = { keys: [], buckets: facts.buckets };
  }
};

/** Buckets of some of the keys hold whole groups of all of them, so an earlier shuffle can serve a later one too. */
export const shareShuffles: Rule = (graph) => {
  for (const stage of graph.stages) {
    const earlier = distributionOf(stage, graph);
    const shared = earlier?.keys.filter((key) => stage.shuffle?.keys.includes(key)) ?? [];
    if (!earlier || shared.length === 0) continue;
    earlier.keys = shared;
    stage.shuffle = undefined;
  }
};

/** Shuffles where a stage has to end anyway, if the keys are there by then, which saves a pass. */
export const shuffleEarly: Rule = (graph) => {
  for (const stage of graph.stages.reverse()) {
    const [before, edges] = [graph.before(stage), graph.edgesFrom(stage)];
    const keys = stage.shuffle?.keys ?? (edges.length === 1 && graph.stages.some(reads(stage)) ? [] : undefined);
    if (!keys || !before || before.shuffle || takesAll(stage) || graph.edgesFrom(before).length > 1) continue;
    if (gathers(stage) || stage.operations.some(isLearning) || (!stage.shuffle && hasKernel(stage))) continue;
    if (stage.operations.some(({ writes }) => writes.some((id) => keys.includes(id)))) continue;
    stage.input = { stage: before.id, ...(!stage.shuffle && { all: true }) };
    [before.shuffle, stage.shuffle, edges[0].all] = [stage.shuffle, undefined, undefined];
  }
};

/** Whether a stage's rows are all of those of `source`, in one task. */
const reads = (source: Draft) => (stage: Draft) =>
  takesAll(stage) && 'stage' in stage.input && stage.input.stage === source.id;
