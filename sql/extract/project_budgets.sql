SELECT *
FROM project_budgets
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM project_budgets later
    WHERE later.valid_from > project_budgets.valid_from
      AND later.project = project_budgets.project
      AND later.budget = project_budgets.budget
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
