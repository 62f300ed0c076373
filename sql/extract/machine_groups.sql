SELECT *
FROM machine_groups
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM machine_groups later
    WHERE later.valid_from > machine_groups.valid_from
      AND later.plant = machine_groups.plant
      AND later.machine_group = machine_groups.machine_group
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
