SELECT *
FROM product_prices
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM product_prices later
    WHERE later.valid_from > product_prices.valid_from
      AND later.plant = product_prices.plant
      AND later.product = product_prices.product
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
