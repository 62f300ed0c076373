SELECT *
FROM project_demands
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM project_demands later
    WHERE later.valid_from > project_demands.valid_from
      AND later.project = project_demands.project
      AND later.job = project_demands.job
      AND later.resource = project_demands.resource
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
