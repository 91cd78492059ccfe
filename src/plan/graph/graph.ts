import type { Edge, Fit, Stage } from '../plan';
import type { TableSize } from '../sizing';
import { edgesOf } from './properties';

/** A stage while it is planned. Edges name it by its `id`. */
export interface Draft extends Pick<Stage, 'input' | 'operations' | 'shuffle'> {
  id: number;
}

/** The stages of a plan, as rules change them. At first there is one for each table and each branch. */
export class Graph {
  readonly #drafts: Draft[] = [];
  /** The stage whose rows are checked and written. */
  final = 0;

  add(input: Draft['input'], operations: Draft['operations'] = []): Draft {
    this.#drafts.push({ id: this.#drafts.length, input, operations });
    return this.#drafts[this.#drafts.length - 1];
  }

  get(id: number): Draft {
    return this.#drafts[id];
  }

  /** The stages that the final one depends on, each after all that it reads. */
  get stages(): Draft[] {
    const found = new Set<Draft>();
    const visit = (stage: Draft) => {
      if (found.has(stage)) return;
      for (const edge of edgesOf(stage)) visit(this.get(edge.stage));
      found.add(stage);
    };
    visit(this.get(this.final));
    return [...found];
  }

  /** The stage that gives this one its rows. */
  before({ input }: Draft): Draft | undefined {
    return 'stage' in input ? this.get(input.stage) : undefined;
  }

  /** The stages that a stage's rows pass through, from the one that reads a table to itself. */
  lineTo(stage: Draft): Draft[] {
    const before = this.before(stage);
    return before ? [...this.lineTo(before), stage] : [stage];
  }

  tableOf(stage: Draft): number {
    return (this.lineTo(stage)[0].input as { table: number }).table;
  }

  edgesFrom({ id }: Draft): Edge[] {
    return this.stages.flatMap(edgesOf).filter(({ stage }) => stage === id);
  }

  /** Moves the operations before `index` to a new stage in front of this one, which it returns. */
  cut(stage: Draft, index: number): Draft {
    const head = this.add(stage.input, stage.operations.splice(0, index));
    stage.input = { stage: head.id };
    return head;
  }
}

/** What rules know besides the graph. */
export interface Facts {
  fits: readonly Fit[];
  /** The fields that the final stage must end with. */
  wanted: readonly string[];
  /** By table; 0 is the main input. */
  tables: readonly TableSize[];
  /** For every shuffle, so that the two sides of a join agree. */
  buckets: number;
  /** All tables together are too small to be worth a shuffle. */
  small: boolean;
}

/** One change to a plan. */
export type Rule = (graph: Graph, facts: Facts) => void;

export const takesAll = ({ input }: Pick<Stage, 'input'>): boolean => 'stage' in input && input.all === true;

export function tasksOf(stage: Draft, graph: Graph, facts: Facts): number {
  const before = graph.before(stage);
  if (!before) return facts.tables[graph.tableOf(stage)].partitions;
  return takesAll(stage) ? 1 : (before.shuffle?.buckets ?? tasksOf(before, graph, facts));
}

/** The shuffle by keys that decided which of a stage's tasks has a row, if one did. */
export function distributionOf(stage: Draft, graph: Graph): Draft['shuffle'] {
  const before = graph.before(stage);
  if (!before || takesAll(stage)) return undefined;
  if (!before.shuffle) return distributionOf(before, graph);
  return before.shuffle.keys.length > 0 ? before.shuffle : undefined;
}
