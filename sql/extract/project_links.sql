SELECT *
FROM project_links
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM project_links later
    WHERE later.valid_from > project_links.valid_from
      AND later.project = project_links.project
      AND later.predecessor = project_links.predecessor
      AND later.successor = project_links.successor
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
