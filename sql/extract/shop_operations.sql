SELECT *
FROM shop_operations
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM shop_operations later
    WHERE later.valid_from > shop_operations.valid_from
      AND later.shop = shop_operations.shop
      AND later.job = shop_operations.job
      AND later.step = shop_operations.step
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
