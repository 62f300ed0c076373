-- A starting point for a replacement query, written by `make docs`.
-- Of a key's rows, the latest valid_from counts.
SELECT
  plant,         -- key
  periods,       -- required
  period_days,
  start_date,
  firm_periods,
  valid_from,
  valid_to
FROM plant_horizons
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
