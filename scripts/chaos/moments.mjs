// Each of these calls `strike` at some moment of a run, and gives a function that calls that off.
import { existsSync, watch } from 'node:fs';
import { join } from 'node:path';

function afterDelay(milliseconds, strike) {
  const timer = setTimeout(strike, milliseconds);
  return () => clearTimeout(timer);
}

/** The strike is told which worker made the request. */
function atRequest({ watchers }, counts, left, strike) {
  const watcher = (request, worker) => {
    if (counts(request) && --left === 0) strike(worker);
  };
  watchers.add(watcher);
  return () => watchers.delete(watcher);
}

/** Only a commit changes the output, or makes a lock beside it. */
function atChange(root, left, strike) {
  const folders = ['', 'out', 'out/_atlas', 'out/_atlas/held', 'out/_delta_log'].map((name) => join(root, name));
  const watching = folders
    .filter(existsSync)
    .map((folder) => watch(folder, (_, name) => (folder !== root || /^\.?out/.test(name)) && --left === 0 && strike()));
  return () => {
    for (const watcher of watching) watcher.close();
  };
}

/** `share`, from 0 to 1, says how far into the run, or into its commit. A run may be over before then. */
export function atMoment(rig, { root }, { inCommit, share }, strike) {
  const upTo = (most) => 1 + Math.floor(share * most);
  if (!root.startsWith('s3:')) return inCommit ? atChange(root, upTo(6), strike) : afterDelay(upTo(600), strike);
  const prefix = `/${root.split('/').at(-1)}/`;
  const isCommit = ({ method, url }) => !['GET', 'HEAD'].includes(method) && url.includes(`${prefix}out/`);
  const isOwn = ({ url }) => url.includes(prefix);
  return inCommit ? atRequest(rig, isCommit, upTo(20), strike) : atRequest(rig, isOwn, upTo(60), strike);
}
