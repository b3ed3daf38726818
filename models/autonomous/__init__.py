"""Models that choose their own inputs and size: Ferreira and Alves da Silva (2011)."""
