import type { Argument } from '../../../workflows/call-policy';
import type { Activities } from '../../engine/protocol';

/**
 * Removes the work folder of a run that was cancelled while it planned. Its process was killed, and the run never
 * learnt the folder's name. What this fails to remove, a later run does after a week.
 */
export async function discardPlan(argument: Argument): Promise<void> {
  const { request, identity } = argument as Parameters<Activities['plan']>[0];
  try {
    const { loadSpec } = await import('../../spec/load-spec');
    const { withDate } = await import('../../spec/dates');
    const { removeRun, runFolder } = await import('../../engine/work/work-folder');
    // Only the paths matter, and the steps may need plugins.
    const source = typeof request.spec === 'string' ? request.spec : { ...request.spec, steps: [] };
    const { spec } = await loadSpec(source, { input: request.input, output: request.output });
    await removeRun(runFolder(withDate(spec, request.date), identity));
  } catch {}
}
