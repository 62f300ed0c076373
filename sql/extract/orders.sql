SELECT *
FROM orders
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM orders later
    WHERE later.valid_from > orders.valid_from
      AND later.plant = orders.plant
      AND later.order_id = orders.order_id
      AND later.product = orders.product
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
