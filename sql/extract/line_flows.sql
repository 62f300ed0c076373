-- A starting point for a replacement query, written by `make docs`.
-- Of a key's rows, the latest valid_from counts.
SELECT
  line,        -- key
  source,      -- key
  target,      -- key
  share,
  per_unit,
  stock,
  valid_from,
  valid_to
FROM line_flows
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
