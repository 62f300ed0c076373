-- The bill in force on the planning date, multiplied out through all its levels.
-- Whatever has no bill of its own is a material. That includes one frame for sale, which then
-- costs its standard cost instead of nothing.
WITH RECURSIVE link AS (
    SELECT "ProductAssemblyID" AS assembly, "ComponentID" AS part,
           CAST("PerAssemblyQty" AS numeric) AS quantity
    FROM "BillOfMaterials"
    WHERE CAST("StartDate" AS date) <= :plan_date
      AND ("EndDate" IS NULL OR CAST("EndDate" AS date) >= :plan_date)
),
content AS (
    SELECT p."Name" AS product, p."ProductID" AS part, CAST(1 AS numeric) AS quantity
    FROM "Product" p
    WHERE CAST(p."MakeFlag" AS boolean)
      AND CAST(p."FinishedGoodsFlag" AS boolean)
      AND CAST(p."SellStartDate" AS date) <= :plan_date
      AND (p."SellEndDate" IS NULL OR CAST(p."SellEndDate" AS date) >= :plan_date)
    UNION ALL
    SELECT content.product, link.part, content.quantity * link.quantity
    FROM content
    JOIN link ON link.assembly = content.part
)
SELECT 'Adventure Works' AS plant, content.product, p."Name" AS material,
       SUM(content.quantity) AS quantity
FROM content
JOIN "Product" p ON p."ProductID" = content.part
WHERE NOT EXISTS (SELECT 1 FROM link WHERE link.assembly = content.part)
GROUP BY content.product, p."Name"
