"""What keeps unattended runs safe: locks, health checks, alerts, copies and retention."""
