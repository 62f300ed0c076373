-- The standard cost on the planning date; failing that, the item's current standard cost.
-- Most bought parts have a standard cost of 0, which means unknown. They take the cheapest vendor's
-- price, per unit of the bill. An item with neither has no price, and blocks the plant if it is used.
WITH pack (code, size) AS (
    VALUES ('EA', 1), ('DZ', 12),
           ('GAL', 128),  -- paint is used by the fluid ounce
           -- The data does not say what these hold. A pack of tape is in inches.
           ('CS', 50), ('CTN', 100), ('CAN', 100), ('PAK', 80)
),
offer AS (
    SELECT v."ProductID", MIN(CAST(v."StandardPrice" AS numeric) / pack.size) AS price
    FROM "ProductVendor" v
    JOIN pack ON pack.code = TRIM(v."UnitMeasureCode")
    GROUP BY v."ProductID"
),
priced AS (
    SELECT p."Name" AS material,
           COALESCE(
               NULLIF(CAST(h."StandardCost" AS numeric), 0),
               NULLIF(CAST(p."StandardCost" AS numeric), 0),
               offer.price
           ) AS price
    FROM "Product" p
    LEFT JOIN offer ON offer."ProductID" = p."ProductID"
    LEFT JOIN "ProductCostHistory" h
        ON h."ProductID" = p."ProductID"
        AND CAST(h."StartDate" AS date) <= :plan_date
        AND (h."EndDate" IS NULL OR CAST(h."EndDate" AS date) >= :plan_date)
    WHERE NOT EXISTS (
        SELECT 1
        FROM "BillOfMaterials" b
        WHERE b."ProductAssemblyID" = p."ProductID"
          AND CAST(b."StartDate" AS date) <= :plan_date
          AND (b."EndDate" IS NULL OR CAST(b."EndDate" AS date) >= :plan_date)
    )
)
SELECT 'Adventure Works' AS plant, material, price
FROM priced
WHERE price IS NOT NULL
