-- Every item with no bill of its own. It takes as long to come as its quickest vendor needs.
SELECT 'Adventure Works' AS plant, p."Name" AS material,
       (
           SELECT MIN(CAST(v."AverageLeadTime" AS numeric))
           FROM "ProductVendor" v
           WHERE v."ProductID" = p."ProductID"
       ) AS lead_days
FROM "Product" p
WHERE NOT EXISTS (
    SELECT 1
    FROM "BillOfMaterials" b
    WHERE b."ProductAssemblyID" = p."ProductID"
      AND CAST(b."StartDate" AS date) <= :plan_date
      AND (b."EndDate" IS NULL OR CAST(b."EndDate" AS date) >= :plan_date)
)
