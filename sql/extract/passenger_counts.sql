-- A starting point for a replacement query, written by `make docs`.
SELECT
  service_date,    -- key
  route,           -- key
  direction,       -- key
  trip,            -- key
  departure_time,  -- key
  end_time,
  stop_sequence,   -- key
  stop,            -- key
  boardings,       -- required
  alightings,      -- required
  stayed_aboard
FROM passenger_counts
WHERE service_date >= :history_start
  AND service_date < :plan_date
