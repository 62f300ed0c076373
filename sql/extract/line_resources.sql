SELECT *
FROM line_resources
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM line_resources later
    WHERE later.valid_from > line_resources.valid_from
      AND later.line = line_resources.line
      AND later.resource = line_resources.resource
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
