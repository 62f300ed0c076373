SELECT *
FROM line_flows
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM line_flows later
    WHERE later.valid_from > line_flows.valid_from
      AND later.line = line_flows.line
      AND later.source = line_flows.source
      AND later.target = line_flows.target
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
