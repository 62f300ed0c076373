SELECT *
FROM stocks
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM stocks later
    WHERE later.valid_from > stocks.valid_from
      AND later.plant = stocks.plant
      AND later.item = stocks.item
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
