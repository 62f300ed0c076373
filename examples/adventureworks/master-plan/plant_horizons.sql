-- Eight weeks from Monday to Sunday, of which the first is firm.
SELECT 'Adventure Works' AS plant, 8 AS periods, DATE '2014-01-06' AS start_date
