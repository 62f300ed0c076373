-- Whatever has a bill: bicycles, frames, wheels and their parts. A week's demand is the mean of the
-- last three whole months' sales. Holding a unit for a week costs 0.4% of its standard cost.
SELECT 'Adventure Works' AS plant, p."Name" AS product,
       0.004 * CAST(p."StandardCost" AS numeric) AS holding_cost,
       (
           SELECT CEIL(SUM(CAST(s."Quantity" AS numeric)) / 13)
           FROM "DailySales" s
           WHERE s."ProductID" = p."ProductID"
             AND (p."SellEndDate" IS NULL OR CAST(p."SellEndDate" AS date) >= :plan_date)
             AND CAST(s."Date" AS date) >= date_trunc('month', :plan_date) - INTERVAL '3 months'
             AND CAST(s."Date" AS date) < date_trunc('month', :plan_date)
       ) AS demand_limit
FROM "Product" p
WHERE EXISTS (
    SELECT 1
    FROM "BillOfMaterials" b
    WHERE b."ProductAssemblyID" = p."ProductID"
      AND CAST(b."StartDate" AS date) <= :plan_date
      AND (b."EndDate" IS NULL OR CAST(b."EndDate" AS date) >= :plan_date)
)
