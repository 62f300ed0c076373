SELECT *
FROM line_scenarios
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM line_scenarios later
    WHERE later.valid_from > line_scenarios.valid_from
      AND later.line = line_scenarios.line
      AND later.scenario = line_scenarios.scenario
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
