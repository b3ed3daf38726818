"""The day-ahead job: plans, computes, reconciles, stores and publishes load forecasts."""
