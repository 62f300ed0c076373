-- What to make and ship, and the stock left, as of each master plan's latest night.
SELECT r.unit AS plant, r.plan_date, r.period_start, r.firm, r.product, r.make, r.ship,
    r.closing_stock
FROM report_master_plan AS r
JOIN (
    SELECT unit, MAX(plan_date) AS plan_date
    FROM report_decision
    WHERE model = 'master_plan' AND decision <> 'blocked'
    GROUP BY unit
) AS latest ON latest.unit = r.unit AND latest.plan_date = r.plan_date
