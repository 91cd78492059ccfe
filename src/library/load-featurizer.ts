import type { Featurizer, FeaturizerOptions } from '../engine/serve/featurizer';
import { pluginsFor } from './own-steps';
import type { Pipeline, SpecDocument } from './pipeline';

/**
 * For serving: computes the features of one record at a time in this process, as the run that saved `model` did.
 * `spec` is that run's: a preset's name, a file, a spec or a pipeline.
 */
export async function loadFeaturizer(
  spec: string | SpecDocument | Pipeline,
  options: FeaturizerOptions & { plugins?: string[] },
): Promise<Featurizer> {
  const { openFeaturizer } = await import('../engine/serve/featurizer');
  if (typeof spec !== 'object' || !('toSpec' in spec)) return openFeaturizer(spec, options);
  return openFeaturizer(spec.toSpec(), { ...options, plugins: await pluginsFor(spec, options.plugins) });
}
