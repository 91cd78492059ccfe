import { POSITION, type Stage } from '../plan';
import { type Draft, type Facts, type Graph, takesAll, tasksOf } from './graph';
import { formulasIn, inputsOf, isLearning, propertiesOf } from './properties';

function labelOf({ input, operations, shuffle }: Draft, tables: readonly string[], last: boolean): string {
  const steps = operations.filter(({ at }) => at.includes('steps'));
  const names = steps.map(({ kind, step }) => (kind === 'learn' ? `fit ${step}` : step));
  const read = 'table' in input && (input.table === 0 ? 'read' : `read ${tables[input.table]}`);
  return [...new Set([read, ...names, shuffle && 'shuffle', last && 'write'])].filter(Boolean).join(', ') || 'gather';
}

/** Why a stage ends where it does. */
function reasonsFor(stage: Draft, graph: Graph): string[] {
  const reasons = stage.operations.filter(isLearning).map(({ label }) => `${label} learns from all rows first`);
  /** The first operation that counts on how the rows of `reader` were gathered. */
  const gatherer = (reader: Draft) =>
    graph.stages
      .filter((later) => graph.lineTo(later).includes(reader))
      .flatMap(({ operations }) => operations)
      .find((operation) => propertiesOf(operation).gathered)?.label;
  for (const reader of graph.stages) {
    for (const { label, other } of reader.operations) {
      if (other?.stage === stage.id) reasons.push(`${label} takes these rows ${other.all ? 'whole' : 'by key'}`);
    }
    if (graph.before(reader) !== stage) continue;
    if (takesAll(reader)) reasons.push(`${gatherer(reader)} takes all rows in one task`);
    else if (stage.shuffle?.keys.length) reasons.push(`${gatherer(reader) ?? 'a join'} needs each key's rows together`);
    else if (stage.shuffle) reasons.push('the rows are spread over the workers again');
  }
  return reasons.length === 0 && graph.edgesFrom(stage).length > 1 ? ['several stages read it'] : [...new Set(reasons)];
}

/** A stage that reads no table cannot number its rows, and needs their places to say on which one an expression failed. */
function fieldsTaken({ input, operations }: Draft, gives: readonly string[]): string[] {
  const mayFail = operations.flatMap(formulasIn).some(({ aliases }) => aliases.length > 0);
  return inputsOf(operations, 'stage' in input && mayFail ? [...gives, POSITION.id] : gives);
}

/** The fields that each stage must end with, by its id. */
export function fieldsGiven(graph: Graph, { wanted, fits }: Pick<Facts, 'wanted' | 'fits'>): Map<number, string[]> {
  const gives = new Map([[graph.final, [...wanted]]]);
  const ask = (stage: number, ids: readonly string[]) =>
    gives.set(stage, [...new Set([...(gives.get(stage) ?? []), ...ids])]);
  for (const stage of graph.stages.reverse()) {
    const { id, input, operations } = stage;
    for (const operation of operations) {
      // SQL learns from the stage's files, once they are written.
      if (operation.kind === 'learn' && fits[operation.fit].kind === 'table') ask(id, operation.reads);
      if (operation.other) ask(operation.other.stage, operation.other.reads);
    }
    if ('stage' in input) ask(input.stage, fieldsTaken(stage, gives.get(id) ?? []));
  }
  return gives;
}

/** The finished graph as plain data, in which edges name stages by their place in the list. */
export function finishStages(graph: Graph, facts: Facts, tableNames: readonly string[]): Stage[] {
  const [drafts, given] = [graph.stages, fieldsGiven(graph, facts)];
  const numbered = <E extends { stage: number }>(edge: E) => ({
    ...edge,
    stage: drafts.indexOf(graph.get(edge.stage)),
  });
  return drafts.map((draft): Stage => {
    const { id, input, operations, shuffle } = draft;
    const gives = given.get(id) ?? [];
    return {
      label: labelOf(draft, tableNames, id === graph.final),
      tasks: tasksOf(draft, graph, facts),
      input: 'stage' in input ? numbered(input) : input,
      takes: fieldsTaken(draft, gives),
      operations: operations.map((each) => (each.other ? { ...each, other: numbered(each.other) } : each)),
      gives,
      shuffle,
      reasons: reasonsFor(draft, graph),
    };
  });
}
