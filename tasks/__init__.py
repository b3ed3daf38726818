"""Everything that touches the world, and the Prefect tasks over it."""
