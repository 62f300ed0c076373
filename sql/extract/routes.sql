SELECT *
FROM routes
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM routes later
    WHERE later.valid_from > routes.valid_from
      AND later.fleet = routes.fleet
      AND later.route = routes.route
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
