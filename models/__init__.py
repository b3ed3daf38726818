"""Pure numerics: no files, database, orchestrator or wall clock."""
