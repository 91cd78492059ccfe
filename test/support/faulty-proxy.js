// A loopback proxy that makes a test's own server look unreliable. Plain CommonJS, so that scripts can use it.
const { once } = require('node:events');
const { createServer, request } = require('node:http');

const SLOW_DOWN = '<?xml version="1.0"?><Error><Code>SlowDown</Code><Message>Reduce your rate.</Message></Error>';

/**
 * `choose(request)` picks each request's fate: 'refuse' answers 503, 'lose' lets it take effect and then answers 503,
 * 'drop' breaks the connection at once and 'cut' after the first bytes of the answer, a number answers with that status,
 * and anything else passes it on.
 */
async function startFaultyProxy(upstream, choose) {
  const server = createServer(async (incoming, outgoing) => {
    const fate = await choose(incoming);
    if (fate === 'drop') return outgoing.destroy();
    const refuse = () => outgoing.writeHead(503, { 'content-type': 'application/xml' }).end(SLOW_DOWN);
    if (fate === 'refuse' || typeof fate === 'number') {
      incoming.resume().on('end', fate === 'refuse' ? refuse : () => outgoing.writeHead(fate).end());
      return;
    }
    const { method, url: path, headers } = incoming;
    const forwarded = request(upstream, { method, path, headers, agent: false }, (answer) => {
      if (fate === 'lose') {
        answer.resume().on('end', refuse);
        return;
      }
      outgoing.writeHead(answer.statusCode, answer.headers);
      if (fate !== 'cut') answer.pipe(outgoing);
      else answer.once('data', (chunk) => outgoing.write(chunk.subarray(0, 1000), () => outgoing.destroy()));
    });
    incoming.pipe(forwarded).on('error', () => outgoing.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    async stop() {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}

module.exports = { startFaultyProxy };
