DELETE FROM retirements WHERE series IN (SELECT series FROM retiring);
INSERT INTO retirements BY NAME FROM retiring WHERE day IS NOT NULL;
