import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { AtlasError } from '../../errors';

/** Makes a port on loopback lead to another, for as long as this process lives. */
export async function forwardPort(from: number, to: number): Promise<void> {
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ host: '127.0.0.1', port: to, noDelay: true });
    near.on('error', () => far.destroy()).pipe(far);
    far.on('error', () => near.destroy()).pipe(near);
  });
  await once(server.listen(from, '127.0.0.1'), 'listening').catch(({ code }: NodeJS.ErrnoException) => {
    throw new AtlasError(
      'port_in_use',
      `Cannot listen on port ${from} (${code}). Choose another with --port or --ui-port.`,
    );
  });
}
