"""A label tells the forecasts that were really issued from replays beside them."""

PRODUCTION = "production"
