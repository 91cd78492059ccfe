// Stands before the tests' S3 server as Amazon's would: it knows whose key signed a request, and applies a policy.
const { once } = require('node:events');
const { createServer, request } = require('node:http');

const matches = (patterns, text) =>
  [patterns]
    .flat()
    .some((pattern) => new RegExp(`^${pattern.replace(/[.$]/g, '\\$&').replaceAll('*', '.*')}$`).test(text));

/** What a request needs, as `[action, resource, prefix]`. */
function needsOf({ method, url, headers }) {
  const { pathname, searchParams } = new URL(url, 'http://gate');
  const [bucket, ...key] = decodeURIComponent(pathname).slice(1).split('/');
  if (!key.join('')) return [['s3:ListBucket', bucket, searchParams.get('prefix') ?? '']];
  const removal = searchParams.has('uploadId') ? 's3:AbortMultipartUpload' : 's3:DeleteObject';
  const action = { GET: 's3:GetObject', HEAD: 's3:GetObject', DELETE: removal }[method] ?? 's3:PutObject';
  const source = headers['x-amz-copy-source'];
  return [[action, [bucket, ...key].join('/')], ...(source ? [['s3:GetObject', decodeURIComponent(source)]] : [])];
}

function allows({ Statement }, [action, resource, prefix]) {
  return Statement.some(
    ({ Action, Resource, Condition }) =>
      matches(Action, action) &&
      matches(Resource, `arn:aws:s3:::${resource}`) &&
      (!Condition || matches(Condition.StringLike['s3:prefix'], prefix)),
  );
}

/** `rules.policy` is an IAM policy, and `rules.refuse(token)` gives `[status, code]` for a session token, or nothing. */
async function startS3Gate(upstream, rules) {
  const server = createServer((incoming, outgoing) => {
    const fail = (status, code) =>
      outgoing.writeHead(status).end(incoming.method === 'HEAD' ? undefined : `<Error><Code>${code}</Code></Error>`);
    const needs = needsOf(incoming);
    const denied = rules.policy && !needs.every((need) => allows(rules.policy, need));
    const refusal = rules.refuse?.(incoming.headers['x-amz-security-token']) ?? (denied && [403, 'AccessDenied']);
    if (refusal) return incoming.resume().on('end', () => fail(...refusal));
    const { method, url: path, headers } = incoming;
    const forwarded = request(upstream, { method, path, headers, agent: false }, (answer) => {
      // Only those who may list the whole bucket are told that a key is missing.
      const hidden = rules.policy && answer.statusCode === 404 && needs[0][0] === 's3:GetObject';
      if (hidden) answer.resume().on('end', () => fail(403, 'AccessDenied'));
      else answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers));
    });
    incoming.pipe(forwarded).on('error', () => outgoing.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { url: `http://127.0.0.1:${server.address().port}`, stop: () => server.close().closeAllConnections() };
}

module.exports = { startS3Gate };
