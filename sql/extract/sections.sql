SELECT *
FROM sections
WHERE (valid_from IS NULL OR valid_from < :next_date)
  AND (valid_to IS NULL OR valid_to >= :plan_date)
  AND NOT EXISTS (
    SELECT 1
    FROM sections later
    WHERE later.valid_from > sections.valid_from
      AND later.plant = sections.plant
      AND later.section = sections.section
      AND later.valid_from < :next_date
      AND (later.valid_to IS NULL OR later.valid_to >= :plan_date)
  )
