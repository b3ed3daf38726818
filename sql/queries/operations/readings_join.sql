-- Before "names" (old, new) become one: of two rows for one time, the new name's stays if it differs.
CREATE OR REPLACE TEMP TABLE pairs AS
SELECT a.place AS old_place, b.place AS new_place, a.value = b.value AND a.minutes = b.minutes AS same
FROM (SELECT * REPLACE ('' AS {owner}), rowid AS place, {hours} FROM {table} WHERE {owner} = (SELECT old FROM names)) a
JOIN (SELECT * REPLACE ('' AS {owner}), rowid AS place, {hours} FROM {table} WHERE {owner} = (SELECT new FROM names)) b
    ON {overlap};

INSERT INTO {revisions} BY NAME
SELECT *, now() AS replaced_at FROM {table} WHERE rowid IN (SELECT old_place FROM pairs WHERE NOT same);
UPDATE {table} a SET confirmed_by = b.import_id FROM pairs, {table} b
WHERE a.rowid = old_place AND b.rowid = new_place AND same AND a.confirmed_by IS NULL;
DELETE FROM {table} WHERE rowid IN (SELECT if(same, new_place, old_place) FROM pairs);
