import { bucketCount } from '../../src/plan/sizing';

const input = (rows, partitions, megabytesEach = 1) => [
  { rows, partitions, bytes: partitions * megabytesEach * 2 ** 20 },
];

test.each([
  ['gives every core work', input(1000, 8), 4],
  ['aims at 500,000 rows', input(10e6, 8), 20],
  ['aims at 32 MB of wide rows', input(1000, 10, 64), 20],
  ['doubles for four times the rows, once there are many', input(64e6, 8), 64],
  ['keeps a bucket within 1.5 million rows', input(600e6, 8), 400],
  ['stops at 2,000', input(1e11, 8), 2000],
])('the default number of buckets %s', (_, planned, expected) => {
  expect(bucketCount(undefined, planned, 2)).toBe(expected);
});

test('a number of buckets that is asked for is cut only where the rows cannot fill them', () => {
  expect([1000, 500_000, 600e6].map((rows) => bucketCount(200, input(rows, 8), 2))).toEqual([16, 50, 200]);
});
