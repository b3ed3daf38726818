"""Released names that have lost their job, as thin wrappers. Nothing in premonn calls them."""
