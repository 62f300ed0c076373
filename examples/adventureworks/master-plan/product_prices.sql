-- The list price on the planning date, else the current one. Parts that are not sold have none.
SELECT 'Adventure Works' AS plant, p."Name" AS product,
       COALESCE(CAST(h."ListPrice" AS numeric), CAST(p."ListPrice" AS numeric)) AS price
FROM "Product" p
LEFT JOIN "ProductListPriceHistory" h
    ON h."ProductID" = p."ProductID"
    AND CAST(h."StartDate" AS date) <= :plan_date
    AND (h."EndDate" IS NULL OR CAST(h."EndDate" AS date) >= :plan_date)
WHERE CAST(p."FinishedGoodsFlag" AS boolean) AND EXISTS (
    SELECT 1
    FROM "BillOfMaterials" b
    WHERE b."ProductAssemblyID" = p."ProductID"
      AND CAST(b."StartDate" AS date) <= :plan_date
      AND (b."EndDate" IS NULL OR CAST(b."EndDate" AS date) >= :plan_date)
)
