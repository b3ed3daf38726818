SELECT series FROM series;
