"""The workspace and its premonn.toml."""
