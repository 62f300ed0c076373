-- A starting point for a replacement query, written by `make docs`.
-- Of a key's rows, the latest valid_from counts.
SELECT
  fleet,       -- key
  buses,       -- required
  start_time,  -- required
  end_time,    -- required
  day_type,
  headways,
  bus_cost,
  valid_from,
  valid_to
FROM fleets
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
