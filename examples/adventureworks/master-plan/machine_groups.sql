-- Each work centre is one machine. Its Availability is read as hours a day, 5 days a week.
SELECT 'Adventure Works' AS plant, "Name" AS machine_group, 1 AS machines,
       5 * CAST("Availability" AS numeric) AS hours,
       5 * CAST("Availability" AS numeric) * CAST("CostRate" AS numeric) AS upkeep_cost
FROM "Location"
WHERE CAST("Availability" AS numeric) > 0
