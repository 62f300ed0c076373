SELECT *
FROM project_machines
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM project_machines later
    WHERE later.valid_from > project_machines.valid_from
      AND later.project = project_machines.project
      AND later.machine = project_machines.machine
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
