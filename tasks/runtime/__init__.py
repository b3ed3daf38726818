"""What any run needs: steps, its summary, progress, lock, alerts and embedded server."""
