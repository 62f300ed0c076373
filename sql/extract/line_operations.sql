SELECT *
FROM line_operations
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM line_operations later
    WHERE later.valid_from > line_operations.valid_from
      AND later.line = line_operations.line
      AND later.operation = line_operations.operation
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
