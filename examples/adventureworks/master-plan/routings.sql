-- Each item's own operations. Their hours are per work order, so they are spread over its mean
-- order quantity.
SELECT 'Adventure Works' AS plant, p."Name" AS product, l."Name" AS machine_group,
       SUM(CAST(r."ActualResourceHrs" AS numeric) / COALESCE(lot.size, 1)) AS hours
FROM "Routing" r
JOIN "Product" p ON p."ProductID" = r."ProductID"
JOIN "Location" l ON l."LocationID" = r."LocationID"
LEFT JOIN (
    SELECT "ProductID", AVG(CAST("OrderQty" AS numeric)) AS size
    FROM "WorkOrder"
    GROUP BY "ProductID"
) lot ON lot."ProductID" = r."ProductID"
WHERE EXISTS (
    SELECT 1
    FROM "BillOfMaterials" b
    WHERE b."ProductAssemblyID" = p."ProductID"
      AND CAST(b."StartDate" AS date) <= :plan_date
      AND (b."EndDate" IS NULL OR CAST(b."EndDate" AS date) >= :plan_date)
)
GROUP BY p."Name", l."Name"
