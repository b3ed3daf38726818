"""The inputs that the default predictors share. Each row holds only what was known at its issue."""

from models.dayahead.features.features import Features, features_of

__all__ = ["Features", "features_of"]
