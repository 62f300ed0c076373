SELECT *
FROM project_resources
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM project_resources later
    WHERE later.valid_from > project_resources.valid_from
      AND later.project = project_resources.project
      AND later.resource = project_resources.resource
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
