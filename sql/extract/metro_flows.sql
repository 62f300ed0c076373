-- A starting point for a replacement query, written by `make docs`.
-- Of a key's rows, the latest valid_from counts.
SELECT
  metro_line,       -- key
  origin,           -- key
  destination,      -- key
  riders_per_hour,  -- required
  start_time,       -- key
  end_time,
  valid_from,
  valid_to
FROM metro_flows
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
