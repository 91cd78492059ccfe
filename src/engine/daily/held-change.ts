import { lastingState, type Model } from '../../plan/model';
import type { Plan } from '../../plan/plan';
import type { HeldChange, HeldFile } from '../commit/held/held-format';
import type { Intake } from '../work/intake';
import { stateHash } from './carried-meaning';

export interface Outcome {
  plan: Plan;
  model: Model;
  rows: { read: number; written: number };
  /** The files that tasks hashed. */
  hashed: HeldFile[];
}

/** For each output of a finished run, the change to what a target holds. */
export function heldChanges(
  intake: Intake,
  { plan, model, rows, hashed }: Outcome,
): ((target: string) => HeldChange)[] {
  const contents = new Map(hashed.map((file) => [file[0], file]));
  const cut = intake.limit !== undefined && rows.read >= intake.limit ? (true as const) : undefined;
  const batches = intake.batches.map((batch) =>
    batch.seen ? batch : { ...batch, cut, files: batch.files.map((file) => contents.get(file[0]) ?? file) },
  );
  // A spec may use only some of what the output has fitted, and the rest must stay.
  const kept = intake.model.carried ?? model;
  const lasting = lastingState(kept).length > 0 && {
    model: { text: JSON.stringify({ ...kept, path: undefined }), state: stateHash(kept), given: intake.model.given },
  };
  return intake.outputs.map(({ job, follows, targets }) => {
    const byTarget = new Map(targets.map((planned) => [planned.target, planned]));
    return (target) => {
      const { basis, recovered = [], replaces } = byTarget.get(target) ?? {};
      const filled = rows.written > 0;
      return { job, follows, basis, recovered, replaces, batches, filled, columns: plan.input.columns, ...lasting };
    };
  });
}
