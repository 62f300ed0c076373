SELECT *
FROM project_machine_counts
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM project_machine_counts later
    WHERE later.valid_from > project_machine_counts.valid_from
      AND later.project = project_machine_counts.project
      AND later.start = project_machine_counts.start
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
