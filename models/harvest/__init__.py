"""Sugar-beet forecasts from pilot farms, and the plan of when to lift each field."""
