-- A starting point for a replacement query, written by `make docs`.
-- Of a key's rows, the latest valid_from counts.
SELECT
  line,               -- key
  days,               -- required
  start_date,
  same_day_transfer,
  max_age_days,
  valid_from,
  valid_to
FROM lines
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
