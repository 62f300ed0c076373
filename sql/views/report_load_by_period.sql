-- Each machine group's load, as of each master plan's latest night.
SELECT r.unit AS plant, r.plan_date, r.period_start, r.machine_group, r.hours_used,
    r.hours_available, r.hours_used / NULLIF(r.hours_available, 0) AS load_share
FROM report_machine_load AS r
JOIN (
    SELECT unit, MAX(plan_date) AS plan_date
    FROM report_decision
    WHERE model = 'master_plan' AND decision <> 'blocked'
    GROUP BY unit
) AS latest ON latest.unit = r.unit AND latest.plan_date = r.plan_date
