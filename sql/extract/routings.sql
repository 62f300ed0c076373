SELECT *
FROM routings
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM routings later
    WHERE later.valid_from > routings.valid_from
      AND later.plant = routings.plant
      AND later.product = routings.product
      AND later.machine_group = routings.machine_group
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
