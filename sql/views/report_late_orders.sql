-- The orders that will be late, as of each master plan's latest night.
SELECT r.unit AS plant, r.plan_date, r.order_id, r.product, r.due_date, r.promised_date,
    r.late_quantity, r.reason
FROM report_order_promise AS r
JOIN (
    SELECT unit, MAX(plan_date) AS plan_date
    FROM report_decision
    WHERE model = 'master_plan' AND decision <> 'blocked'
    GROUP BY unit
) AS latest ON latest.unit = r.unit AND latest.plan_date = r.plan_date
WHERE r.late_quantity > 0
