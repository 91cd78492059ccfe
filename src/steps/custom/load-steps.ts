import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { SpecError } from '../../errors';
import { builtInSteps } from '../built-in-steps';
import type { Step, StepSet } from '../step';
import type { CustomStep } from './define-step';

/** The path of a module that exports steps; or a step itself, which only this process then knows. */
export type Plugin = string | CustomStep;

async function stepsIn(file: string): Promise<CustomStep[]> {
  if (!existsSync(file)) throw new SpecError('bad_plugin', `The plugin ${file} does not exist.`);
  const { createJiti } = await import('jiti');
  const exported = await createJiti(__filename, { fsCache: false })
    .import<object>(file)
    .catch((error: Error) => {
      // No row has been read yet, so the message can hold no data.
      throw new SpecError('bad_plugin', `The plugin ${file} failed to load: ${String(error.message).split('\n')[0]}`);
    });
  const candidates: (Partial<CustomStep> | null)[] = [exported, ...Object.values(exported)].flat();
  const steps = candidates.filter((step): step is CustomStep => step?.custom === true);
  if (steps.length === 0) throw new SpecError('bad_plugin', `The plugin ${file} exports nothing made by defineStep.`);
  return steps;
}

/** The built-in steps, and those of these plugins. */
export async function loadSteps(plugins: readonly Plugin[]): Promise<StepSet> {
  const steps = new Map<string, Step>(Object.entries(builtInSteps));
  for (const plugin of new Set(plugins.map((plugin) => (typeof plugin === 'string' ? resolve(plugin) : plugin)))) {
    for (const step of typeof plugin === 'string' ? await stepsIn(plugin) : [plugin]) {
      const taken = steps.get(step.name);
      // A plugin keeps its name even when a later release adds a step called the same.
      if (taken && 'custom' in taken && (typeof plugin !== 'string' || taken.options !== step.options)) {
        const which = typeof plugin === 'string' ? `the one in ${plugin}` : 'one of them';
        throw new SpecError('bad_plugin', `Two plugins define the step "${step.name}". Rename ${which}.`);
      }
      steps.set(step.name, step);
    }
  }
  return steps;
}
