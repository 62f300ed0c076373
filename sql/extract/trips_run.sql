-- A starting point for a replacement query, written by `make docs`.
SELECT
  service_date,   -- key
  route,          -- key
  direction,      -- key
  trip,           -- key
  departure_time  -- required
FROM trips_run
WHERE service_date >= :history_start
  AND service_date < :plan_date
