import type { OutputOptions } from '../../formats/output-options';
import { essenceOf } from '../../spec/essence-of';
import type { Spec } from '../../spec/spec-schema';
import type { StepSet } from '../../steps/step';
import type { JobIdentity } from '../commit/held/held-format';
import { digest } from '../work/digest';

/** Options that say where and how rows are stored, and not what is in them. */
const PLACEMENT = { path: undefined, mode: 'overwrite', add_columns: false, compression: 'fast' } as const;
/** Options that choose the files of one run. */
const CHOICE = { path: undefined, partitions: undefined, version: undefined, limit: undefined };

/** How one of a spec's outputs knows its job. The spec still has its `{date}`. */
export function jobIdentity(spec: Spec, output: OutputOptions, steps: StepSet): JobIdentity {
  const own = { ...spec, outputs: [{ ...output, ...PLACEMENT }] };
  return {
    name: spec.name,
    essence: digest(essenceOf(own, steps)),
    recipe: digest(essenceOf({ ...own, input: { ...spec.input, ...CHOICE } }, steps)),
  };
}
