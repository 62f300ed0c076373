-- A starting point for a replacement query, written by `make docs`.
-- Of a key's rows, the latest valid_from counts.
SELECT
  plant,          -- key
  product,        -- key
  demand_limit,
  whole_units,
  launch_cost,
  parts,
  shared_parts,
  holding_cost,
  setup_cost,
  min_lot,
  lead_periods,
  safety_stock,
  max_stock,
  closing_stock,
  late_cost,
  valid_from,
  valid_to
FROM products
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
