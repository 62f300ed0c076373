-- A starting point for a replacement query, written by `make docs`.
-- Of a key's rows, the latest valid_from counts.
SELECT
  route,           -- key
  day_type,        -- key
  direction,       -- key
  trip,            -- key
  departure_time,  -- required
  derived,
  valid_from,
  valid_to
FROM timetable
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :history_start)
