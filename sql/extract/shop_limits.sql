SELECT *
FROM shop_limits
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM shop_limits later
    WHERE later.valid_from > shop_limits.valid_from
      AND later.shop = shop_limits.shop
      AND later.indicator = shop_limits.indicator
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
