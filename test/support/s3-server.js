// A real S3 server on loopback: SeaweedFS. Plain CommonJS, so that scripts can use it.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { mkdtempSync, rmSync } = require('node:fs');
const { createServer } = require('node:net');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { CreateBucketCommand, PutObjectCommand, S3Client } = require('@aws-sdk/client-s3');
const { findSeaweed } = require('./seaweed-builds');

const BUCKET = 'lake';
const CREDENTIALS = { accessKeyId: 'test', secretAccessKey: 'test-secret' };
const PORTS = ['s3.port', 'master.port', 'filer.port', 'volume.port'];

/** Holds `count` loopback ports at once, so that they differ, and frees them. */
async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

async function launch(build) {
  const folder = mkdtempSync(join(tmpdir(), 'atlas-s3-'));
  const names = PORTS.flatMap((name) => [name, `${name}.grpc`]);
  const ports = await freePorts(names.length);
  const env = {
    AWS_ACCESS_KEY_ID: CREDENTIALS.accessKeyId,
    AWS_SECRET_ACCESS_KEY: CREDENTIALS.secretAccessKey,
    AWS_REGION: 'us-east-1',
    AWS_ENDPOINT_URL: `http://127.0.0.1:${ports[0]}`,
    AWS_EC2_METADATA_DISABLED: 'true',
  };
  // Not `weed mini`: in 4.18 its admin ports ignore `-ip.bind` and listen on every interface.
  const flags = [
    `-dir=${folder}`,
    '-ip=127.0.0.1',
    '-ip.bind=127.0.0.1',
    '-master.telemetry=false',
    '-master.peers=none',
    '-volume.max=100',
    '-s3',
    '-s3.port.iceberg=0',
    ...build.flags,
    ...names.map((name, index) => `-${name}=${ports[index]}`),
  ];
  const server = spawn(build.binary, ['server', ...flags], { env: { ...process.env, ...env }, stdio: 'ignore' });
  const ended = once(server, 'exit');
  const kill = () => server.kill('SIGKILL');
  process.once('exit', kill);
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
  const client = new S3Client({
    endpoint: env.AWS_ENDPOINT_URL,
    region: env.AWS_REGION,
    credentials: CREDENTIALS,
    forcePathStyle: true,
  });
  async function stop() {
    client.destroy();
    process.off('exit', kill);
    kill();
    await ended;
    rmSync(folder, { recursive: true, force: true });
  }
  const put = () => client.send(new PutObjectCommand({ Bucket: BUCKET, Key: 'ready', Body: 'yes' }));
  for (const deadline = Date.now() + 40_000; server.exitCode === null && Date.now() < deadline; await sleep(100)) {
    // This fails until the server is up, and again once the bucket exists.
    await client.send(new CreateBucketCommand({ Bucket: BUCKET })).catch(() => {});
    // Twice, as 4.18 holds the second write for some 13 seconds while it adds volumes.
    const ready = put().then(put);
    if (await ready.catch(() => false)) return { env, bucket: BUCKET, client, stop };
  }
  await stop();
  return undefined;
}

/** Gives `{env, bucket, client, stop}`, where `env` holds the `AWS_*` variables that lead to the server. */
async function startS3Server() {
  const build = findSeaweed();
  if (!build) throw new Error('An S3 server needs micromamba, or python3 with pip.');
  // Another process can take a port before the server does.
  const server = (await launch(build)) ?? (await launch(build));
  if (!server) throw new Error('The S3 server did not start.');
  return server;
}

module.exports = { startS3Server };
