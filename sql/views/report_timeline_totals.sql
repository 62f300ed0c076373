-- Each conveyor plan's timeline at the greatest rate, with its total beside the plan's margin.
SELECT
    p.plan_id,
    p.unit AS line,
    p.plan_date,
    COUNT(*) AS phases,
    MAX(t.end_shift) AS end_shift,
    SUM(t.margin) AS timeline_margin,
    p.objective AS planned_margin
FROM report_conveyor_phase AS t
JOIN report_plan AS p ON p.plan_id = t.plan_id
GROUP BY p.plan_id, p.unit, p.plan_date, p.objective
