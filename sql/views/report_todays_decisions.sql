-- The decisions of the latest planning date. headroom is the share of the tolerance left.
SELECT
    plan_date,
    model,
    unit,
    decision,
    (decision <> 'keep' OR unstable) AS needs_attention,
    reason,
    evidence,
    plan_id,
    objective,
    regret_bound,
    tolerance,
    1 - tolerance_used AS headroom,
    unstable,
    instability,
    warnings
FROM report_decision
WHERE plan_date = (SELECT MAX(plan_date) FROM report_decision)
