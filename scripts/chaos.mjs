// Runs jobs on two workers under random faults, and checks what they leave. Run `npm run build` first.
//   node scripts/chaos.mjs [--rounds 50] [--fault kill]                   one job, again and again
//   node scripts/chaos.mjs --histories 100 [--days 20] [--together 8]     daily runs
// Both take --seed and --from. Those choose the data, the faults and what sets them off; timing is the machine's.
import { parseArgs } from 'node:util';
import { playHistories } from './chaos/histories.mjs';
import { startRig } from './chaos/rig.mjs';
import { FAULTS, playRounds } from './chaos/rounds.mjs';

const text = (value) => ({ type: 'string', ...(value && { default: value }) });
const { values: flags } = parseArgs({
  options: {
    ...{ seed: text('1'), from: text('1'), rounds: text('50'), fault: text() },
    ...{ histories: text(), days: text('20'), together: text('8') },
  },
});
if (flags.fault && !FAULTS.includes(flags.fault)) throw new Error(`--fault is one of ${FAULTS.join(', ')}.`);

const rig = await startRig();
const hasPassed = await (flags.histories ? playHistories : playRounds)(rig, flags);
await rig.stop();
process.exit(hasPassed ? 0 : 1);
