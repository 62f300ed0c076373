-- The finished goods that the company makes and has on sale. The period is a month.
-- Resellers order at the end of a month, so demand is the mean of the last three whole months,
-- or what this month has sold already if that is more. With no sales, it is 0.
WITH sale AS (
    SELECT "ProductID", CAST("Quantity" AS numeric) AS quantity,
           CAST("Date" AS date) >= date_trunc('month', :plan_date) AS this_month
    FROM "DailySales"
    WHERE CAST("Date" AS date) >= date_trunc('month', :plan_date) - INTERVAL '3 months'
      AND CAST("Date" AS date) < :plan_date
)
SELECT 'Adventure Works' AS plant,
       p."Name" AS product,
       GREATEST(
           CEIL(SUM(sale.quantity) FILTER (WHERE NOT sale.this_month) / 3),
           SUM(sale.quantity) FILTER (WHERE sale.this_month),
           0
       ) AS demand_limit
FROM "Product" p
LEFT JOIN sale ON sale."ProductID" = p."ProductID"
WHERE CAST(p."MakeFlag" AS boolean)
  AND CAST(p."FinishedGoodsFlag" AS boolean)
  AND CAST(p."SellStartDate" AS date) <= :plan_date
  AND (p."SellEndDate" IS NULL OR CAST(p."SellEndDate" AS date) >= :plan_date)
GROUP BY p."Name"
