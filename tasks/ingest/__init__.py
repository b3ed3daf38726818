"""From sources to stored readings: pulls, batches, findings and totals."""
