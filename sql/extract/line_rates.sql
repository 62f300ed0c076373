SELECT *
FROM line_rates
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM line_rates later
    WHERE later.valid_from > line_rates.valid_from
      AND later.line = line_rates.line
      AND later.resource = line_rates.resource
      AND later.operation = line_rates.operation
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
