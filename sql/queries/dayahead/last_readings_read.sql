SELECT series, last FROM last_readings;
