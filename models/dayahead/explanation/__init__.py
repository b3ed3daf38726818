"""Why a forecast differs from an earlier day, found by asking its predictors about other days."""
