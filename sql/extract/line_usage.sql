SELECT *
FROM line_usage
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM line_usage later
    WHERE later.valid_from > line_usage.valid_from
      AND later.line = line_usage.line
      AND later.resource = line_usage.resource
      AND later.operation = line_usage.operation
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
