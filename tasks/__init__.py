"""Everything that touches the world, and the Prefect tasks over it."""

from tasks import moved as moved
