DELETE FROM source_marks m USING batch b WHERE m.site = b.site AND m.channel = b.channel AND m.item = b.item;
INSERT INTO source_marks BY NAME FROM batch;
