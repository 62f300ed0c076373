-- A starting point for a replacement query, written by `make docs`.
-- Of a key's rows, the latest valid_from counts.
SELECT
  fleet,                -- key
  route,                -- key
  cycle_minutes,        -- required
  capacity,             -- required
  min_buses,
  max_buses,
  current_buses,
  counted_share,
  transfer_minutes,
  max_headway_minutes,
  max_load,
  vehicle_type,
  valid_from,
  valid_to
FROM routes
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
