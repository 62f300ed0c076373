SELECT *
FROM passenger_counts
WHERE service_date >= :history_start
  AND service_date < :plan_date
