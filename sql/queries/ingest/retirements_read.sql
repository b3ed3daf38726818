SELECT series, day FROM retirements;
