SELECT *
FROM metro_flows
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM metro_flows later
    WHERE later.valid_from > metro_flows.valid_from
      AND later.metro_line = metro_flows.metro_line
      AND later.origin = metro_flows.origin
      AND later.destination = metro_flows.destination
      AND later.start_time = metro_flows.start_time
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
