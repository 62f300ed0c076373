-- Every item with no bill of its own on the planning date. All can be bought without limit:
-- ProductInventory is a single count, and says nothing of what suppliers can deliver.
SELECT 'Adventure Works' AS plant, p."Name" AS material,
       CASE WHEN CAST(p."FinishedGoodsFlag" AS boolean) THEN 'component' ELSE 'raw' END AS kind
FROM "Product" p
WHERE NOT EXISTS (
    SELECT 1
    FROM "BillOfMaterials" b
    WHERE b."ProductAssemblyID" = p."ProductID"
      AND CAST(b."StartDate" AS date) <= :plan_date
      AND (b."EndDate" IS NULL OR CAST(b."EndDate" AS date) >= :plan_date)
)
