import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageFile } from '../../src/package-root';
import { sharedClient } from '../../src/storage/s3/s3-client';
import { s3Storage } from '../../src/storage/s3/s3-storage';
import { startFaultyProxy } from '../support/faulty-proxy';
import { tempFolder } from '../support/folders';
import { runRequest } from '../support/pipeline';
import { describeWithS3 } from '../support/s3';
import { startS3Gate } from '../support/s3-gate';

const POLICY = JSON.parse(/```json\n(.*?)```/s.exec(readFileSync(packageFile('docs/s3.md'), 'utf8'))[1]);

describeWithS3('access to S3', (s3) => {
  let gate;
  async function behind(rules) {
    gate = await startS3Gate(s3.env.AWS_ENDPOINT_URL, rules);
    process.env.AWS_ENDPOINT_URL = gate.url;
  }
  afterEach(() => {
    gate?.stop();
    for (const name of Object.keys(process.env)) if (/^AWS_(?!EC2|SDK)/.test(name)) delete process.env[name];
  });

  /** Takes the credentials from a profile, and gives a function that rewrites its token. */
  function useProfile(config = '') {
    const folder = tempFolder({ config });
    const { AWS_ACCESS_KEY_ID: id, AWS_SECRET_ACCESS_KEY: key } = s3.env;
    const [AWS_CONFIG_FILE, AWS_SHARED_CREDENTIALS_FILE] = [join(folder, 'config'), join(folder, 'credentials')];
    Object.assign(process.env, { AWS_PROFILE: 'etl', AWS_CONFIG_FILE, AWS_SHARED_CREDENTIALS_FILE });
    delete process.env.AWS_ACCESS_KEY_ID;
    const setToken = (token) => {
      const lines = [`aws_access_key_id=${id}`, `aws_secret_access_key=${key}`, token && `aws_session_token=${token}`];
      writeFileSync(AWS_SHARED_CREDENTIALS_FILE, ['[etl]', ...lines].join('\n'));
    };
    setToken('');
    return setToken;
  }

  describe.each([
    [400, 'ExpiredToken'],
    [403, 'InvalidAccessKeyId'],
  ])('after %i %s', (...refusal) => {
    test.each(['stat', 'read'])('%s reads the credentials again', async (call) => {
      await s3Storage.write('s3://lake/renewed', 'abc');
      const setToken = useProfile();
      setToken('old');
      await behind({
        refuse(token) {
          setToken('');
          return token && refusal;
        },
      });
      const found = await s3Storage[call]('s3://lake/renewed');
      expect(found.size ?? found.length).toBe(3);
    });
  });

  test('a connection that breaks before the answer is tried again', async () => {
    await s3Storage.write('s3://lake/dropped', 'abc');
    const fates = ['drop', 'drop'];
    gate = await startFaultyProxy(s3.env.AWS_ENDPOINT_URL, () => fates.pop());
    process.env.AWS_ENDPOINT_URL = gate.url;
    expect([String(await s3Storage.read('s3://lake/dropped')), fates]).toEqual(['abc', []]);
  });

  test('credentials that stay expired are named, and the task may try again', async () => {
    await behind({ refuse: () => [400, 'ExpiredToken'] });
    process.env.AWS_MAX_ATTEMPTS = '3';
    await expect(s3Storage.stat('s3://lake/a')).rejects.toMatchObject({ code: 'credentials_expired', retryable: true });
  });

  test.each([
    ['endpoint_url = URL', true],
    ['services = own\n[services own]\ns3 =\n  endpoint_url = URL', true],
    ['endpoint_url = URL\ns3 =\n  addressing_style = virtual', false],
    ['region = eu-north-1', false],
  ])('a profile with %j addresses buckets by path: %s', async (settings, byPath) => {
    useProfile(`[profile etl]\n${settings.replace('URL', s3.env.AWS_ENDPOINT_URL.replace('127.0.0.1', 'localhost'))}`);
    delete process.env.AWS_ENDPOINT_URL;
    expect((await sharedClient()).config.forcePathStyle).toBe(byPath);
  });

  test.each(['parquet', 'delta'])('the policy in the docs is enough to write %s and add to it', async (format) => {
    await s3Storage.write('s3://lake/landing/a.csv', 'id,k\n1,a\n2,a\n');
    await s3Storage.remove('s3://lake/features');
    await behind({ policy: POLICY });
    const steps = [{ group: { by: ['k'], features: { n: 'count(*)' } } }];
    for (const [input, mode] of [
      ['s3://lake/landing', 'overwrite'],
      ['s3://lake/landing/*.csv', 'append'],
      ['s3://lake/landing/a.csv', 'overwrite'],
    ]) {
      const spec = { steps, output: { path: 's3://lake/features', format, mode } };
      const { error, rows, warnings } = await runRequest({ spec, input });
      expect([error, rows.written, warnings.filter((text) => /removed/.test(text))]).toEqual([undefined, 2, []]);
    }
    expect(await s3Storage.list('s3://lake/.atlas-work', (folder) => !folder.endsWith('/done'))).toEqual([]);
  });

  test('what a policy denies is not taken for missing', async () => {
    await s3Storage.write('s3://lake/landing/b.csv', 'id\n1\n');
    await behind({ policy: { Statement: POLICY.Statement.filter(({ Condition }) => Condition) } });
    for (const path of ['s3://lake/landing/b.csv', 's3://lake/elsewhere']) {
      await expect(s3Storage.stat(path)).rejects.toMatchObject({ code: 'access_denied' });
    }
    await expect(s3Storage.write('s3://lake/.atlas-work/a', '')).rejects.toThrow('work_dir');
  });
});
