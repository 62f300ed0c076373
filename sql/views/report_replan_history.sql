-- Every replan and adjustment: why it was made, what it gained and how much of the plan it changed.
SELECT
    d.plan_date,
    d.model,
    d.unit,
    d.replanned_for,
    d.reason,
    p.plan_id,
    p.previous_plan_id,
    previous.plan_date AS previous_planned_on,
    p.objective,
    p.gain,
    p.changed_share,
    d.adjusted,
    d.routine
FROM report_decision AS d
JOIN report_plan AS p ON p.plan_id = d.plan_id
LEFT JOIN report_plan AS previous ON previous.plan_id = p.previous_plan_id
WHERE d.decision = 'replan' AND p.plan_date = d.plan_date
