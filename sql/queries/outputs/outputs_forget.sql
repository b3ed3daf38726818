-- "gone" (output, heir): what an output was owed passes to its heir, if it has one.
UPDATE outbox o SET output = heir FROM gone g WHERE o.output = g.output AND heir IS NOT NULL;
UPDATE output_releases r SET output = heir FROM gone g WHERE r.output = g.output AND heir IS NOT NULL;
DELETE FROM outbox WHERE output IN (SELECT output FROM gone);
DELETE FROM output_releases WHERE output IN (SELECT output FROM gone);
DELETE FROM outputs WHERE output IN (SELECT output FROM gone);
