"""Runs the predictors through the days, and learns how to combine them."""
