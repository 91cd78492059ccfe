import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { download } from '../src/download';
import { tempFolder } from './support/folders';

const origin = createServer((_, response) => response.end('direct'));
let asked;
const proxy = createServer(({ url }, response) => {
  asked.push(url);
  response.end('proxied');
}).on('connect', ({ url, headers }, socket) => {
  asked.push(url, headers['proxy-authorization']);
  socket.end('HTTP/1.1 403 Forbidden\r\n\r\n');
});
const at = (server) => `127.0.0.1:${server.address().port}`;

beforeAll(() => Promise.all([origin, proxy].map((server) => once(server.listen(0, '127.0.0.1'), 'listening'))));
afterAll(() => {
  for (const server of [origin, proxy]) server.close().closeAllConnections();
});

async function get(url, env, file = join(tempFolder(), 'file')) {
  asked = [];
  const replaced = jest.replaceProperty(process, 'env', env);
  await download(url, file).finally(() => replaced.restore());
  return readFileSync(file, 'utf8');
}

test('HTTPS is tunnelled through HTTPS_PROXY, whose password is sent and never shown', async () => {
  const error = await get(`https://${at(origin)}/a`, { HTTPS_PROXY: `http://me:secret@${at(proxy)}` }).catch((e) => e);
  expect(asked).toEqual([at(origin), `Basic ${btoa('me:secret')}`]);
  expect(error.message).toBe('the proxy answered HTTP 403');
});

test('plain HTTP goes through http_proxy, unless NO_PROXY names the host', async () => {
  const url = `http://${at(origin)}/a`;
  expect([await get(url, { http_proxy: at(proxy) }), asked]).toEqual(['proxied', [url]]);
  expect(await get(url, { http_proxy: at(proxy), NO_PROXY: 'localhost, 127.0.0.1' })).toBe('direct');
  expect(await get(url, { HTTPS_PROXY: at(proxy), http_proxy: '' })).toBe('direct');
});

test('a proxy that is no address is named', async () => {
  await expect(get(`https://${at(origin)}`, { HTTPS_PROXY: 'http://me:secret@' })).rejects.toThrow(/^HTTPS_PROXY or/);
});

(existsSync('/dev/full') ? test : test.skip)('a full disk is not blamed on the server', async () => {
  await expect(get(`http://${at(origin)}`, {}, '/dev/full')).rejects.toMatchObject({
    code: 'io_error',
    message: expect.stringContaining('/dev/full: the disk is full'),
  });
});
