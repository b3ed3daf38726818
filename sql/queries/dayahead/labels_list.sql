SELECT DISTINCT label FROM issues ORDER BY label;
