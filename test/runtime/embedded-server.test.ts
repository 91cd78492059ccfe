import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { silent } from '../../src/runtime/log';
import { ServerLease } from '../../src/runtime/server/server-lease';
import { temporalBinary, until } from '../support/cluster';
import { tempFolder } from '../support/folders';

async function listens(port) {
  const socket = connect(port, '127.0.0.1');
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

/** The ids of the processes that this test's home gave rise to, by a word of their command line. */
function processesOf(home, word) {
  const lines = execFileSync('ps', ['-A', '-ww', '-o', 'pid=,args='], { encoding: 'utf8' }).split('\n');
  return lines.filter((line) => line.includes(home) && line.includes(word)).map((line) => Number.parseInt(line, 10));
}

const leases = [];
function lease(home) {
  process.env.ATLAS_HOME = home;
  leases.push(new ServerLease(silent));
  return leases.at(-1);
}
beforeAll(temporalBinary);
afterEach(() => {
  for (const held of leases.splice(0)) held.release();
});

test('users of one home share one server, which stops when the last has gone', async () => {
  const home = join(tempFolder(), 'a-path-longer-than-a-socket-may-have'.repeat(4));
  const [first, second] = [lease(home), lease(home)];
  const [ports, same] = await Promise.all([first.ready(), second.ready()]);
  expect(same).toEqual(ports);
  expect(processesOf(home, 'start-dev')).toHaveLength(1);

  first.release();
  const third = lease(home);
  expect(await third.ready()).toEqual(ports);
  second.release();
  third.release();
  // One that comes while the server stops gets a working one.
  await until(async () => !(await listens(ports.uiPort)));
  const late = lease(home);
  expect(await listens((await late.ready()).port)).toBe(true);
  late.release();
  await until(() => processesOf(home, '').length === 0);
  expect(existsSync(join(home, 'server.json'))).toBe(false);
});

test.each(['start-dev', 'guardian-main'])('the server comes back on its port when %s is killed', async (word) => {
  const home = tempFolder();
  const held = lease(home);
  const { port } = await held.ready();
  const [before] = processesOf(home, 'start-dev');
  process.kill(processesOf(home, word)[0], 'SIGKILL');
  await until(() => processesOf(home, 'start-dev').some((pid) => pid !== before));
  await until(() => listens(port));
  expect(processesOf(home, 'start-dev')).toHaveLength(1);
  held.release();
  await until(() => processesOf(home, '').length === 0);
});

test('a damaged database is reported with its mend', async () => {
  const { version } = await temporalBinary();
  const home = tempFolder({ [`temporal-${version}.db`]: 'no database'.repeat(100) });
  await expect(lease(home).ready()).rejects.toThrow(/did not start \(.*database.*\)\. Delete .* --engine inline/);
});
