SELECT *
FROM production_pins
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM production_pins later
    WHERE later.valid_from > production_pins.valid_from
      AND later.plant = production_pins.plant
      AND later.product = production_pins.product
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
