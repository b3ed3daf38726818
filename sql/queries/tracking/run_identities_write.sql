DELETE FROM run_identities WHERE run IN (SELECT run FROM batch);
INSERT INTO run_identities BY NAME FROM batch;
