"""Load forecasts from local predictors combined by Bayesian posteriors."""
