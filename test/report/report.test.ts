import { binsOf } from '../../src/report/charts';
import { median, merged, thinned } from '../../src/report/distribution';
import { run, sidecar } from '../support/pipeline';

const textOf = (page) =>
  page
    .replace(/<(style|svg).*?<\/\1>/gs, '')
    .replace(/<[^>]*>/g, ' ')
    .replace(/\s+/g, ' ');

test('the page has the counts of all partitions, shows no rare text, and keeps names as text', async () => {
  const rows = Array.from({ length: 200 }, (_, n) => ({
    text: `marmalade${n % 25} a@example.com`,
    '<b>n</b>': n % 4 ? n : null,
  }));
  const steps = [{ sanitize: {} }, { split: { weights: { '<u>a</u>': 1, b: 0 } } }];
  const { out } = await run(steps, rows, { files: 4, name: '<script>x</script>' });
  const page = sidecar(out, 'report.html');
  expect(page).not.toMatch(/marmalade|<script|<b>n|<u>|src=|href=/);
  expect(textOf(page)).toMatch(
    /200 rows read.*email 200 100%.*a&#60;\/u&#62; 200 100% b 0 0%.*25% null 1 median 100 199/,
  );
  expect(page.match(/class="stage-0"/g)).toHaveLength(4);
});

test('a large partition is sampled, and its nulls still counted', async () => {
  const rows = 'SELECT CASE WHEN i <> 99999 THEN (i % 100)::DOUBLE END AS v FROM range(200000) t(i)';
  const page = textOf(sidecar((await run([], rows)).out, 'report.html'));
  expect(page).toMatch(/&#60;0\.1% null 0 median (4[89]|5[01])(\.5)? 99 .*sample of [2-4],\d{3} rows/);
});

test('distributions stay small when merged, and keep their weight, ends and middle', () => {
  const piece = (from) => ({
    nulls: 1,
    points: thinned(
      Array.from({ length: 1000 }, (_, i) => [from + i * 100, 1]),
      200,
    ),
  });
  const { nulls, points } = Array.from({ length: 100 }, (_, from) => piece(from)).reduce(merged);
  expect(points.length).toBeLessThan(4100);
  expect([nulls, points[0][0], points.at(-1)[0], points.reduce((sum, [, weight]) => sum + weight, 0)]).toEqual([
    100, 0, 99999, 100000,
  ]);
  expect(Math.abs(median(points) - 50000)).toBeLessThan(1000);
});

test('whole numbers get whole bins, and one value one bin', () => {
  expect(binsOf([0, 1, 3].map((value) => [value, 2])).map(({ weights }) => weights[0])).toEqual([2, 2, 0, 2]);
  expect(binsOf([[0.5, 7]])).toEqual([{ low: 0.5, high: 0.5, weights: [7] }]);
});
