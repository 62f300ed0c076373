-- The bill in force on the planning date, level by level as it is stored.
SELECT 'Adventure Works' AS plant, assembly."Name" AS product, part."Name" AS material,
       SUM(CAST(b."PerAssemblyQty" AS numeric)) AS quantity
FROM "BillOfMaterials" b
JOIN "Product" assembly ON assembly."ProductID" = b."ProductAssemblyID"
JOIN "Product" part ON part."ProductID" = b."ComponentID"
WHERE CAST(b."StartDate" AS date) <= :plan_date
  AND (b."EndDate" IS NULL OR CAST(b."EndDate" AS date) >= :plan_date)
GROUP BY assembly."Name", part."Name"
