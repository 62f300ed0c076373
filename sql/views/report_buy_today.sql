-- What must be ordered on the day of each master plan's latest night.
SELECT r.unit AS plant, r.plan_date, r.material, r.quantity, r.period_start
FROM report_purchase AS r
JOIN (
    SELECT unit, MAX(plan_date) AS plan_date
    FROM report_decision
    WHERE model = 'master_plan' AND decision <> 'blocked'
    GROUP BY unit
) AS latest ON latest.unit = r.unit AND latest.plan_date = r.plan_date
WHERE r.order_date = r.plan_date
