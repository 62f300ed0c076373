SELECT *
FROM line_material_prices
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM line_material_prices later
    WHERE later.valid_from > line_material_prices.valid_from
      AND later.line = line_material_prices.line
      AND later.operation = line_material_prices.operation
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
