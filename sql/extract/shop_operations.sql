-- A starting point for a replacement query, written by `make docs`.
-- Of a key's rows, the latest valid_from counts.
SELECT
  shop,           -- key
  job,            -- key
  step,           -- key
  machine,        -- required
  duration,       -- required
  actual_start,
  actual_finish,
  fixed_start,
  valid_from,
  valid_to
FROM shop_operations
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
