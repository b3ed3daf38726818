DELETE FROM imports WHERE import_id IN (FROM numbers) AND stored + replaced + repeated = 0;
