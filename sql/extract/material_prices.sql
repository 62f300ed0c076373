SELECT *
FROM material_prices
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM material_prices later
    WHERE later.valid_from > material_prices.valid_from
      AND later.plant = material_prices.plant
      AND later.material = material_prices.material
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
