SELECT *
FROM project_speedups
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM project_speedups later
    WHERE later.valid_from > project_speedups.valid_from
      AND later.project = project_speedups.project
      AND later.job = project_speedups.job
      AND later.machines = project_speedups.machines
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
