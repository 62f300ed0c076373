-- The one count that the sample has, over all locations. With no valid_from it counts as of the
-- first night, and the plan's projection takes over from there.
SELECT 'Adventure Works' AS plant, p."Name" AS item, SUM(CAST(i."Quantity" AS numeric)) AS quantity
FROM "ProductInventory" i
JOIN "Product" p ON p."ProductID" = i."ProductID"
GROUP BY p."Name"
