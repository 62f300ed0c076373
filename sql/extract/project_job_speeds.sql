SELECT *
FROM project_job_speeds
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM project_job_speeds later
    WHERE later.valid_from > project_job_speeds.valid_from
      AND later.project = project_job_speeds.project
      AND later.job = project_job_speeds.job
      AND later.machine = project_job_speeds.machine
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
