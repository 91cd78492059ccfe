import { identifier, listOf, tableName } from '../../duckdb/sql';
import { isNested } from '../../duckdb/types';
import type { Workspace } from '../../duckdb/workspace';
import { SpecError } from '../../errors';
import { compileSteps } from '../../plan/compile-steps';
import type { Draft } from '../../plan/graph/graph';
import { inputsOf, propertiesOf } from '../../plan/graph/properties';
import { fitsUsedBy, type Model } from '../../plan/model';
import { type Operation, POSITION } from '../../plan/plan';
import { prune } from '../../plan/rules/prune';
import { savedStates } from '../../plan/saved-states';
import type { LoadedSpec } from '../../spec/load-spec';
import type { Field } from '../../steps/table-step';
import type { ScalarFunctions } from '../bridge/scalar-functions';
import { openStage } from '../task/open-stage';
import type { OtherRows } from '../task/query-context';
import { StageQuery } from '../task/stage-query';
import { type Direct, directSteps } from './direct-steps';
import { holdTables } from './served-tables';

export interface RecordQuery {
  /** Its parameters are the text of these fields, in order: JSON for lists and structs. */
  taken: Field[];
  query: string;
  functions: ScalarFunctions;
  direct?: Direct;
  /** To be called each time that it has run. */
  finish(): Promise<void>;
}

function refuseKeyed(operations: readonly Operation[]): void {
  const keyed = operations.filter((each) => (each.kind === 'operator' ? !each.serves : propertiesOf(each).gathered));
  const labels = [...new Set(keyed.map(({ label }) => label))];
  if (labels.length === 0) return;
  const [needs, it] = labels.length > 1 ? ['need', 'them'] : ['needs', 'it'];
  const message = `${labels.join(' and ')} ${needs} other rows, so Atlas cannot serve one record. Ask for \`columns\` that do without ${it}.`;
  throw new SpecError('needs_rows', message);
}

/** A spec's steps as one query that gives the `columns` of one record. */
export async function recordQuery(
  { spec, steps }: LoadedSpec,
  model: Model,
  columns: string[] | undefined,
  workspace: Workspace,
): Promise<RecordQuery> {
  const { db } = workspace;
  const held = await holdTables(spec, workspace);
  // The model's types become SQL, and it is only a file.
  await db.run('SET enable_external_access = false');
  const { program, tables } = await compileSteps(spec, steps, {
    ...{ db, columns: model.input, saved: 'all', serving: true, fetch: true },
    columnsOf: async (name) => held.get(name)?.columns ?? model.tables?.[name] ?? [],
  });
  const named = (names: string[] | undefined) => names?.map((name) => program.field(name));
  const left = [...(named(spec.output?.exclude) ?? []).map(({ id }) => id), program.lastSplit?.column];
  const fields =
    named(columns) ?? (named(spec.output?.columns) ?? program.fields).filter(({ id }) => !left.includes(id));

  const [{ graph, fits }, wanted] = [program.shared, fields.map(({ id }) => id)];
  graph.final = program.stage.id;
  prune(graph, { wanted, reports: false });
  const operationsTo = (stage: Draft) => graph.lineTo(stage).flatMap(({ operations }) => operations);
  const own = operationsTo(program.stage);
  refuseKeyed(own);
  const states = savedStates({ model, carried: false }, fits, fitsUsedBy(graph.stages.flatMap(operationsTo)), steps);

  async function build(rows: string, operations: Operation[], gives: readonly string[]) {
    const others = new Map<Operation, OtherRows>();
    for (const operation of operations) {
      if (!operation.other) continue;
      const stage = graph.get(operation.other.stage);
      const { name, source } = tables[graph.tableOf(stage)];
      const inner = await build(held.get(name)?.rows(source) ?? '', operationsTo(stage), operation.other.reads);
      const table = tableName();
      await db.run(`CREATE TEMP TABLE ${table} AS ${inner.query}`);
      await inner.finish();
      others.set(operation, { query: `SELECT * FROM ${table}`, placeOf: async () => 'one of its rows' });
    }
    const otherOf = (operation: Operation) => others.get(operation) as OtherRows;
    const open = await openStage(operations, { steps, states, fits, threads: 1, otherOf }, workspace);
    const builder = new StageQuery({ query: rows, fields: [], ordered: true }, open);
    return { query: await builder.build(operations, gives), open, finish: () => builder.finish() };
  }

  const read = inputsOf(own, wanted);
  const taken = tables[0].source.filter(({ id }) => read.includes(id));
  const cells = taken.map(
    ({ id, type }, i) => `CAST($${i + 1}::VARCHAR${isNested(type) ? '::JSON' : ''} AS ${type}) AS ${id}`,
  );
  const built = await build(`SELECT ${listOf([...cells, `1::BIGINT AS ${POSITION.id}`])}`, own, wanted);
  const query = `SELECT ${fields.map(({ id, name }) => `${id} AS ${identifier(name)}`).join(', ')} FROM (${built.query})`;
  const { open, finish } = built;
  return { taken, query, finish, functions: open.functions, direct: await directSteps(own, taken, fields, open) };
}
