SELECT *
FROM materials
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM materials later
    WHERE later.valid_from > materials.valid_from
      AND later.plant = materials.plant
      AND later.material = materials.material
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
