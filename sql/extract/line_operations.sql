-- A starting point for a replacement query, written by `make docs`.
-- Of a key's rows, the latest valid_from counts.
SELECT
  line,          -- key
  operation,     -- key
  queue,
  margin,
  plan_minimum,
  demand_limit,
  completed,
  valid_from,
  valid_to
FROM line_operations
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
