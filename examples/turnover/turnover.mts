// spec.yaml, with the typed builder. From the root of a clone: npx jiti examples/turnover/turnover.mts [OUTPUT]
import { fileURLToPath } from 'node:url';
import { pipeline } from 'atlas-features';

const here = (name: string) => fileURLToPath(new URL(name, import.meta.url));

const manifest = await pipeline('turnover', { grouping_columns: ['client'] })
  .read(here('employees.csv'))
  .outliers({ columns: ['hours'] })
  .categorize({ file: here('categories.xml') })
  .derive({ tenure_share: 'safe_divide(tenure, experience, 1)' })
  .group({ by: ['manager', 'quarter'], features: { team_size: 'count(person)' } })
  .window({
    by: ['person'],
    order_by: ['quarter'],
    rows: [1, 4],
    features: { leaves_within_a_year: 'coalesce(max(terminated), 0)' },
  })
  .drop(['hours'])
  .impute({ columns: ['pay'], by: ['pay_status'] })
  .check({ unique: ['client', 'person', 'quarter'] })
  .write(process.argv[2] ?? here('out'), { partition_by: ['client'] })
  .run();

console.log(manifest.rows);
