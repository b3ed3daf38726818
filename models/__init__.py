"""Pure numerics: no files, database, orchestrator or wall clock."""

from models import moved as moved
