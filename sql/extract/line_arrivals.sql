SELECT *
FROM line_arrivals
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM line_arrivals later
    WHERE later.valid_from > line_arrivals.valid_from
      AND later.line = line_arrivals.line
      AND later.operation = line_arrivals.operation
      AND later.day = line_arrivals.day
      AND later.age_days = line_arrivals.age_days
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
