SELECT 'Adventure Works' AS plant, 'weekend' AS entry, 'sat sun' AS weekdays, 0 AS share
