SELECT *
FROM route_pins
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM route_pins later
    WHERE later.valid_from > route_pins.valid_from
      AND later.fleet = route_pins.fleet
      AND later.route = route_pins.route
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
