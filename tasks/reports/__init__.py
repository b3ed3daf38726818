"""What people read: exports, scores and summaries."""
