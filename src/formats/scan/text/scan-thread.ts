// The entry point of each of ScanPool's threads.
import { join } from 'node:path';
import { parentPort, workerData } from 'node:worker_threads';
import { type ScanJob, scanBlock } from './scan-block';

const loaded = import(join(__dirname, '..', '..', workerData));

parentPort?.on('message', async (job: ScanJob) => {
  parentPort?.postMessage(await scanBlock((await loaded).format, job));
});
