SELECT *
FROM shop_outages
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM shop_outages later
    WHERE later.valid_from > shop_outages.valid_from
      AND later.shop = shop_outages.shop
      AND later.machine = shop_outages.machine
      AND later.start = shop_outages.start
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
