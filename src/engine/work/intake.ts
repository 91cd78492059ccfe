import type { Manifest } from '../../manifest';
import type { Model } from '../../plan/model';
import type { HeldChange, NewBatch } from '../commit/held/held-format';

/** What a run reads, and what planning found its outputs to hold. It is stored with the plan. */
export interface Intake {
  files: NonNullable<Manifest['files']>;
  batches: NewBatch[];
  /** The files were too many for planning to hash. */
  unhashed: boolean;
  limit?: number;
  /** As in `PlannedRun`. */
  finishes?: number[];
  model: { given: boolean; carried?: Model };
  /** One for each of the plan's sinks. */
  outputs: (Pick<HeldChange, 'job' | 'follows'> & {
    targets: (Pick<HeldChange, 'basis' | 'recovered' | 'replaces'> & {
      target: string;
      /** It loses rows, even if it gets none. */
      emptied: boolean;
    })[];
  })[];
}
