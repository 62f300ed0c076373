SELECT *
FROM line_queue_ages
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM line_queue_ages later
    WHERE later.valid_from > line_queue_ages.valid_from
      AND later.line = line_queue_ages.line
      AND later.operation = line_queue_ages.operation
      AND later.age_days = line_queue_ages.age_days
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
