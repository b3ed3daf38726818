DELETE FROM imports WHERE import_id IN (SELECT import_id FROM numbers) AND stored + replaced + repeated = 0;
