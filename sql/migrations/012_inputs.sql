-- What became of each input of an issue, as a JSON list of {input, use, note}. It is unknown for earlier issues.
ALTER TABLE issues ADD COLUMN inputs VARCHAR;
ALTER TABLE held_issues ADD COLUMN inputs VARCHAR;
ALTER TABLE earlier_issues ADD COLUMN inputs VARCHAR;
