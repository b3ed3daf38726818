"""Sources that are fetched over the network."""
