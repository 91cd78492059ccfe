import type { Workspace } from '../../../duckdb/workspace';
import { readHistory } from '../target/history';
import type { Intent } from '../target/publisher';
import { finishJournal } from './journal';

/** Whether the attempt's leader has its commit, so that the attempt's other targets are owed theirs. */
export async function isDecided({ leader, record }: Intent, workspace: Workspace): Promise<boolean> {
  await finishJournal(leader);
  return (await readHistory(leader, workspace)).some(({ attempt }) => attempt === record.attempt);
}
