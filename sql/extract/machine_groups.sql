-- A starting point for a replacement query, written by `make docs`.
-- Of a key's rows, the latest valid_from counts.
SELECT
  plant,                -- key
  machine_group,        -- key
  machines,             -- required
  hours,                -- required
  section,
  availability,
  machines_per_worker,
  upkeep_cost,
  tooling_cost,
  purchase_price,
  depreciation_rate,
  energy_cost,
  valid_from,
  valid_to
FROM machine_groups
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
