# Features for predicting who leaves, from one row for each person and quarter. turnover.mts is the same in TypeScript.
name: turnover
input:
  path: employees.csv
grouping_columns: [client]
steps:
  - outliers: { columns: [hours] }
  - categorize: { file: categories.xml }
  - derive:
      tenure_share: safe_divide(tenure, experience, 1)
  - group:
      by: [manager, quarter]
      features: { team_size: count(person) }
  - window:
      by: [person]
      order_by: [quarter]
      rows: [1, 4]
      features: { leaves_within_a_year: "coalesce(max(terminated), 0)" }
  - drop: [hours]
  - impute: { columns: [pay], by: [pay_status] }
checks:
  - { unique: [client, person, quarter] }
output:
  path: out
  partition_by: [client]
