-- Each work centre is one machine. Its Availability is read as hours a day, 21 days a month.
-- Upkeep is charged by the hour used, so this upkeep_cost makes an hour cost the CostRate.
SELECT 'Adventure Works' AS plant, "Name" AS machine_group, 1 AS machines,
       21 * CAST("Availability" AS numeric) AS hours,
       21 * CAST("Availability" AS numeric) * CAST("CostRate" AS numeric) AS upkeep_cost
FROM "Location"
WHERE CAST("Availability" AS numeric) > 0
