SELECT *
FROM project_budget_jobs
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM project_budget_jobs later
    WHERE later.valid_from > project_budget_jobs.valid_from
      AND later.project = project_budget_jobs.project
      AND later.budget = project_budget_jobs.budget
      AND later.job = project_budget_jobs.job
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
