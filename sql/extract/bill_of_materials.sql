SELECT *
FROM bill_of_materials
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM bill_of_materials later
    WHERE later.valid_from > bill_of_materials.valid_from
      AND later.plant = bill_of_materials.plant
      AND later.product = bill_of_materials.product
      AND later.material = bill_of_materials.material
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
