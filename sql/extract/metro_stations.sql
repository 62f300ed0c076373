SELECT *
FROM metro_stations
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM metro_stations later
    WHERE later.valid_from > metro_stations.valid_from
      AND later.metro_line = metro_stations.metro_line
      AND later.stop_sequence = metro_stations.stop_sequence
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
