-- A product takes the time of its own operations and of all its subassemblies'.
-- Routing hours are per work order, so they are spread over the part's mean order quantity.
-- A part with no routing takes no time. One with a routing but no work order is made singly.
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
),
lot AS (
    SELECT "ProductID", AVG(CAST("OrderQty" AS numeric)) AS size
    FROM "WorkOrder"
    GROUP BY "ProductID"
)
SELECT 'Adventure Works' AS plant, content.product, l."Name" AS machine_group,
       SUM(content.quantity * CAST(r."ActualResourceHrs" AS numeric) / COALESCE(lot.size, 1)) AS hours
FROM content
JOIN "Routing" r ON r."ProductID" = content.part
JOIN "Location" l ON l."LocationID" = r."LocationID"
LEFT JOIN lot ON lot."ProductID" = content.part
GROUP BY content.product, l."Name"
