SELECT *
FROM line_scenario_margins
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM line_scenario_margins later
    WHERE later.valid_from > line_scenario_margins.valid_from
      AND later.line = line_scenario_margins.line
      AND later.scenario = line_scenario_margins.scenario
      AND later.operation = line_scenario_margins.operation
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
