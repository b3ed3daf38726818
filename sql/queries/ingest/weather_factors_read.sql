FROM weather_factors;
