-- Each unit's plan, with the latest decision about it. plan_id joins the plan's own tables.
SELECT
    d.model,
    d.unit,
    p.plan_id,
    p.plan_date AS planned_on,
    p.status,
    p.objective AS planned_objective,
    d.plan_date AS decided_on,
    d.decision,
    d.objective,
    d.regret_bound,
    d.tolerance,
    d.unstable,
    d.adjusted,
    d.band_used
FROM report_decision AS d
JOIN (
    SELECT model, unit, MAX(plan_date) AS plan_date
    FROM report_decision
    GROUP BY model, unit
) AS latest ON latest.model = d.model AND latest.unit = d.unit AND latest.plan_date = d.plan_date
JOIN report_plan AS p ON p.plan_id = d.plan_id
WHERE NOT EXISTS (
    SELECT 1
    FROM steadyplan_retirement AS r
    WHERE r.model = d.model AND r.unit = d.unit
        AND r.since <= CURRENT_DATE AND d.plan_date <= r.last_night
)
