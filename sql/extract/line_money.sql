SELECT *
FROM line_money
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM line_money later
    WHERE later.valid_from > line_money.valid_from
      AND later.line = line_money.line
      AND later.scenario = line_money.scenario
      AND later.day = line_money.day
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
