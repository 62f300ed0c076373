SELECT *
FROM projects
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM projects later
    WHERE later.valid_from > projects.valid_from
      AND later.project = projects.project
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
