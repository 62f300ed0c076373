-- A starting point for a replacement query, written by `make docs`.
-- Of a key's rows, the latest valid_from counts.
SELECT
  project,        -- key
  job,            -- key
  duration,       -- required
  duration_low,
  duration_high,
  weight,
  release,
  actual_start,
  actual_finish,
  standby,
  fixed_start,
  valid_from,
  valid_to
FROM project_jobs
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
