import { listOf } from '../../../duckdb/sql';
import type { Ints } from '../../../text/batch/batch';
import { matchRows } from '../../joins/match-rows';
import type { Operator, OperatorCall } from '../../operator';

const selected = ({ pass, outputs }: OperatorCall<unknown, string>) =>
  listOf([...pass, ...outputs.map(({ id, detail }) => `${detail} AS ${id}`)]);

/** Runs a query of Atlas's own over `$rows` and `$other`. An output names one of that query's columns. */
const query: Operator<string, string> = {
  async run(call) {
    const sql = call.params.replace(/\$(rows|other)/g, (_, side: 'rows' | 'other') => `(${call[side]})`);
    return `SELECT ${selected(call)} FROM (${sql})`;
  },
};

/** The connected sets of some numbered nodes. A set goes by its least node. */
class Components {
  readonly #parents: Int32Array;

  constructor(size: number) {
    this.#parents = new Int32Array(size).map((_, node) => node);
  }

  rootOf(start: number): number {
    const parents = this.#parents;
    let node = start;
    while (parents[node] !== node) {
      parents[node] = parents[parents[node]];
      node = parents[node];
    }
    return node;
  }

  join(one: number, other: number): void {
    const [first, second] = [this.rootOf(one), this.rootOf(other)];
    this.#parents[Math.max(first, second)] = Math.min(first, second);
  }
}

const int = (sql: string) => ({ sql: `${sql}::INTEGER`, kind: 'int' as const });

/**
 * Turns pairs of ids into a row for each `id`, with the least id of its `cluster`, and whether any pair in the cluster
 * is `barred`. It holds four bytes in memory for each text that has a near copy, and nothing for the others.
 */
const connect: Operator<{ first: string; second: string; barred: string }, string> = {
  async run(call, tools) {
    const { first, second, barred } = call.params;
    const pairs = await tools.store(call.rows);
    const ends = `SELECT unnest([${first}, ${second}]) AS id, ${barred} AS barred FROM ${pairs}`;
    const nodes = await tools.store(`SELECT id, bool_or(barred) AS barred FROM (${ends}) GROUP BY id ORDER BY id`);
    const [{ size }] = await tools.db.rows<{ size: number }>(`SELECT count(*)::INTEGER AS size FROM ${nodes}`);
    const components = new Components(size);
    const edges = `SELECT a.rowid AS one, b.rowid AS other FROM ${pairs} JOIN ${nodes} a ON a.id = ${first} JOIN ${nodes} b ON b.id = ${second}`;
    const watched = tools.watch(edges, [int('one'), int('other')], (inputs) => {
      const [ones, others] = inputs as Ints[];
      for (let row = 0; row < ones.count; row++) components.join(ones.values[row], others.values[row]);
    });
    await tools.db.run(`SELECT count(*) FROM (${watched})`);
    const root = tools.call([int('rowid')], 'int', ([input]) => {
      const { count, values } = input as Ints;
      return {
        kind: 'int',
        count,
        valid: null,
        values: values.subarray(0, count).map((node) => components.rootOf(node)),
      };
    });
    const rooted = await tools.store(`SELECT *, ${root} AS root FROM ${nodes}`);
    const clusters = `SELECT root, min(id) AS cluster, bool_or(barred) AS barred FROM ${rooted} GROUP BY root`;
    return `SELECT ${selected(call)} FROM (SELECT id, cluster, r.barred FROM ${rooted} JOIN (${clusters}) r USING (root))`;
  },
};

export const operators = { matchRows, query, connect };
