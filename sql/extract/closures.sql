-- A starting point for a replacement query, written by `make docs`.
-- Of a key's rows, the latest valid_from counts.
SELECT
  closure,       -- key
  metro_line,    -- required
  from_station,  -- required
  to_station,    -- required
  start_time,    -- required
  minutes,       -- required
  fleet,         -- required
  retention,
  valid_from,
  valid_to
FROM closures
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
