-- The decisions of the latest planning date. headroom is the share of the tolerance left.
SELECT
    plan_date,
    model,
    unit,
    decision,
    (decision <> 'keep' AND NOT adjusted AND NOT routine OR unstable OR notices > 0)
        AS needs_attention,
    reason,
    evidence,
    plan_id,
    objective,
    regret_bound,
    tolerance,
    1 - tolerance_used AS headroom,
    unstable,
    instability,
    warnings,
    adjusted,
    band_used
FROM report_decision
WHERE plan_date = (SELECT MAX(plan_date) FROM report_decision)
