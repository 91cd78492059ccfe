import { createHash } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { fromFailure, toFailure } from './errors';

const STALLED_MS = 30_000;

export interface DownloadOptions {
  /** A closed network often drops packets instead of refusing them. */
  firstByteMs?: number;
  /** Called with the number of bytes so far. */
  progress?(received: number): void;
}

/** As curl reads it: the lower-case name wins, and an address may leave out `http://`. */
function proxyIn(name: string): string {
  const address = process.env[name] || process.env[name.toUpperCase()] || '';
  return !address || address.includes('://') ? address : `http://${address}`;
}

/** Node's own `fetch` ignores the proxy variables. */
async function openClient() {
  const { EnvHttpProxyAgent, fetch } = await import('undici');
  const [httpProxy, httpsProxy] = ['http_proxy', 'https_proxy'].map(proxyIn);
  const noProxy = process.env.no_proxy || process.env.NO_PROXY || '';
  try {
    // A company's proxy seldom tunnels to any port but 443, so plain HTTP goes to it as an ordinary request.
    return { fetch, dispatcher: new EnvHttpProxyAgent({ httpProxy, httpsProxy, noProxy, proxyTunnel: false }) };
  } catch {
    throw new Error('HTTPS_PROXY or HTTP_PROXY is no address of a proxy');
  }
}

/** Why a request failed, without its address, which may hold a password. */
function reasonOf(error: Error & { code?: unknown }): string {
  if (error.cause) return reasonOf(error.cause as Error);
  const refused = /^Proxy (?:response|Authentication Required) \((\d+)\)/.exec(error.message)?.[1];
  if (refused) return `the proxy answered HTTP ${refused}`;
  if (typeof error.code !== 'string') return String(error.message).replace(/\S*:\/\/\S*/g, 'the address');
  const untrusted = /CERT|_LEAF_/.test(error.code);
  return untrusted ? `${error.code}; set NODE_EXTRA_CA_CERTS to your company's certificate` : error.code;
}

/**
 * Saves what is at `url` to `file`, and returns its SHA-256. Gives up on a server that falls silent. A fault of the
 * disk is an `AtlasError`; any other is an `Error` whose message is a few safe words, such as "HTTP 404".
 */
export async function download(url: string, file: string, options: DownloadOptions = {}): Promise<string> {
  const { fetch, dispatcher } = await openClient();
  const stop = new AbortController();
  const giveUpAfter = (ms: number) => setTimeout(() => stop.abort(new Error('it does not answer')), ms);
  const hash = createHash('sha256');
  let timer = giveUpAfter(options.firstByteMs ?? STALLED_MS);
  try {
    const { ok, status, body } = await fetch(url, { signal: stop.signal, dispatcher });
    if (!ok || !body) throw new Error(`HTTP ${status}`);
    clearTimeout(timer);
    timer = giveUpAfter(STALLED_MS);
    let received = 0;
    await pipeline(async function* () {
      for await (const chunk of body) {
        timer.refresh();
        hash.update(chunk);
        received += chunk.length;
        options.progress?.(received);
        yield chunk;
      }
    }, createWriteStream(file));
    return hash.digest('hex');
  } catch (error) {
    const { syscall } = error as NodeJS.ErrnoException;
    // `fetch` wraps what the network throws, so a bare system error is the file's.
    if (syscall) throw fromFailure(toFailure(Object.assign(error as Error, { path: file })));
    throw new Error(reasonOf(error as Error));
  } finally {
    clearTimeout(timer);
    await dispatcher.destroy();
  }
}
