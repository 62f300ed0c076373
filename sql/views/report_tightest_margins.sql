-- The ranges in which the plans in force stay good, feasible or adjustable, ranked within each plan.
-- room is the way from base to the nearer end, as a share of base.
SELECT
    ranges.*,
    ROW_NUMBER() OVER (PARTITION BY plan_id ORDER BY room, parameter, item, keeps) AS tightness_rank
FROM (
    SELECT
        f.model,
        f.unit,
        m.plan_id,
        m.parameter,
        m.item,
        m.keeps,
        m.base,
        m.lower,
        m.upper,
        m.exact,
        CASE
            WHEN m.upper IS NULL OR m.base - m.lower < m.upper - m.base THEN m.base - m.lower
            ELSE m.upper - m.base
        END / ABS(m.base) AS room
    FROM report_plans_in_force AS f
    JOIN report_margin AS m ON m.plan_id = f.plan_id
    WHERE m.keeps IN ('tolerance', 'feasible', 'adjustable')
        AND m.base <> 0
        AND (m.lower IS NOT NULL OR m.upper IS NOT NULL)
) AS ranges
