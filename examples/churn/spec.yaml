# atlas run examples/churn/spec.yaml
# One row for each customer and day, with only what was known before that day.
name: churn
input:
  path: labels.csv
tables:
  plans: { path: plans.csv }
  orders: { path: orders.csv }
steps:
  - join: { table: plans, by: [customer], time: day, table_time: since, columns: [plan] }
  - lookback:
      table: orders
      by: [customer]
      time: day
      table_time: placed
      windows: [7d, 30d]
      features: { orders: count(*), spent: sum(amount), last_order: max(placed) }
  - derive: { idle_days: "coalesce(day - last_order_30d, 31)" }
  - drop: [last_order_7d, last_order_30d]
checks:
  - unique: [customer, day]
output:
  path: out
