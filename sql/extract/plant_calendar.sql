-- A starting point for a replacement query, written by `make docs`.
-- Of a key's rows, the latest valid_from counts.
SELECT
  plant,       -- key
  entry,       -- key
  resource,
  weekdays,
  first_day,
  last_day,
  share,       -- required
  valid_from,
  valid_to
FROM plant_calendar
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
