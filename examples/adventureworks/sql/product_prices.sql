-- The list price on the planning date. Two frames have no price history, and take their current one.
SELECT 'Adventure Works' AS plant, p."Name" AS product,
       COALESCE(CAST(h."ListPrice" AS numeric), CAST(p."ListPrice" AS numeric)) AS price
FROM "Product" p
LEFT JOIN "ProductListPriceHistory" h
    ON h."ProductID" = p."ProductID"
    AND CAST(h."StartDate" AS date) <= :plan_date
    AND (h."EndDate" IS NULL OR CAST(h."EndDate" AS date) >= :plan_date)
WHERE CAST(p."MakeFlag" AS boolean)
  AND CAST(p."FinishedGoodsFlag" AS boolean)
  AND CAST(p."SellStartDate" AS date) <= :plan_date
  AND (p."SellEndDate" IS NULL OR CAST(p."SellEndDate" AS date) >= :plan_date)
