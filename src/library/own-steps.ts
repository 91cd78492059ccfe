import { SpecError } from '../errors';
import type { CustomStep } from '../steps/custom/define-step';
import { loadSteps, type Plugin } from '../steps/custom/load-steps';

/** For each pipeline, the steps that its `step` method was given. */
export const ownSteps = new WeakMap<object, readonly CustomStep[]>();

/** The modules `files`, and each of a pipeline's own steps that none of them exports. */
export async function pluginsFor(pipeline: object, files: readonly string[] = []): Promise<Plugin[]> {
  const loaded = await loadSteps(files);
  const own = ownSteps.get(pipeline) ?? [];
  return [...files, ...own.filter(({ name }) => !('custom' in (loaded.get(name) ?? {})))];
}

/** A function cannot be sent to another machine. */
export function requireModules(plugins: readonly Plugin[], taskQueue: string): void {
  const step = plugins.find((plugin) => typeof plugin !== 'string');
  if (!step) return;
  throw new SpecError(
    'missing_plugin',
    `The workers of the task queue "${taskQueue}" need the step "${step.name}", which exists only in this process. ` +
      `Export it from a module, start each worker with "atlas worker --task-queue ${taskQueue} --plugin FILE", ` +
      'and give run() the same file in "plugins".',
  );
}
