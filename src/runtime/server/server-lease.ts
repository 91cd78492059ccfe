import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { AtlasError } from '../../errors';
import { packageFile } from '../../package-root';
import type { Log } from '../log';
import { type Binary, fetchBinary, installedBinary } from './find-binary';
import type { GuardianOptions } from './guardian-main';
import { guardianSocket, makeHome, type Ports, portsFile } from './home';

const START_MS = 60_000;

/** A hold on this home's embedded server, which is started if nobody else has one. It ends with this process. */
export class ServerLease {
  readonly #home = makeHome();
  #binary: Binary | undefined;
  #guardian: ChildProcess | undefined;
  #socket: Socket | undefined;
  #ports: Promise<Ports> | undefined;
  #released = false;

  /** `wanted` ports are used if this lease starts the server and they are free. */
  constructor(
    private readonly log: Log,
    private wanted: Partial<Ports> = {},
  ) {}

  /** Sets the server starting, unless it would have to be downloaded first. */
  async begin(): Promise<void> {
    if (await this.#join()) return;
    this.#binary = installedBinary();
    if (this.#binary) this.#startGuardian(this.#binary);
  }

  ready(): Promise<Ports> {
    this.#ports ??= this.#acquire().catch((error) => {
      this.#ports = undefined;
      throw error;
    });
    return this.#ports;
  }

  release(): void {
    this.#released = true;
    this.#guardian?.stdin?.destroy();
    this.#socket?.destroy();
  }

  async #join(): Promise<Socket | undefined> {
    if (this.#socket && !this.#socket.destroyed) return this.#socket;
    const socket = connect(guardianSocket(this.#home).path).on('error', () => {});
    this.#socket = socket;
    return once(socket, 'connect').then(
      () => socket,
      () => undefined,
    );
  }

  #startGuardian(binary: Binary): void {
    const options: GuardianOptions = { home: this.#home, binary, ports: this.wanted };
    const entry = packageFile('dist/src/runtime/server/guardian-main.js');
    // Detached, as it may outlast this process for the sake of others, and must not get this terminal's Ctrl-C.
    const guardian = spawn(process.execPath, [entry, JSON.stringify(options)], {
      cwd: this.#home,
      // It makes no TLS connection, and Node would take longer to read the certificates than to start.
      env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined },
      detached: true,
      stdio: ['pipe', 'ignore', 'ignore'],
      windowsHide: true,
    });
    this.#guardian = guardian;
    const forget = () => {
      if (this.#guardian === guardian) this.#guardian = undefined;
    };
    guardian.on('exit', forget).on('error', forget).unref();
  }

  async #acquire(): Promise<Ports> {
    let deadline = Date.now() + START_MS;
    let answer: string | undefined;
    while (!answer && !this.#released && Date.now() < deadline) {
      const socket = await this.#join();
      if (socket) {
        this.#guardian?.stdin?.destroy();
        answer = await firstLine(socket, deadline);
      } else if (this.#guardian) {
        await sleep(10);
      } else if (this.#binary) {
        this.#startGuardian(this.#binary);
      } else {
        this.#binary = installedBinary() ?? (await fetchBinary(this.log));
        deadline = Date.now() + START_MS;
      }
    }
    if (answer !== 'ready') {
      const mend = `Delete ${this.#home}, which holds only the history of runs, or use --engine inline.`;
      const message = `The embedded Temporal server did not start (${answer ?? 'no answer'}). ${mend}`;
      throw new AtlasError('server_failed', message);
    }
    const { port, uiPort }: Ports = JSON.parse(readFileSync(portsFile(this.#home), 'utf8'));
    this.wanted = { port, uiPort };
    // Should the guardian be killed, a new one on the same ports lets this process carry on.
    this.#socket?.once('close', () => this.#released || this.#acquire().catch(() => {}));
    return { port, uiPort };
  }
}

function firstLine(socket: Socket, deadline: number): Promise<string | undefined> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => socket.destroy(), deadline - Date.now());
    const settle = (line?: string) => {
      clearTimeout(timer);
      resolve(line);
    };
    socket.on('data', (text) => settle(String(text).split('\n')[0])).once('close', () => settle());
  });
}
