import { startS3Server } from './s3-server';
import { findSeaweed } from './seaweed-builds';

/**
 * A `describe` whose tests have an S3 server, with the bucket `lake`, and `AWS_*` variables that lead to it. `define`
 * gets an object that holds `{env, bucket, client}` once the tests run.
 */
export function describeWithS3(name, define) {
  const s3 = {};
  if (!findSeaweed()) {
    process.stderr.write(
      `Skipping "${name}": the S3 server is installed with micromamba or pip, and both are missing.\n`,
    );
    describe.skip(name, () => define(s3));
    return;
  }
  describe(name, () => {
    beforeAll(async () => {
      Object.assign(s3, await startS3Server());
    });
    beforeEach(() => {
      Object.assign(process.env, s3.env);
    });
    afterAll(() => s3.stop?.());
    define(s3);
  });
}
