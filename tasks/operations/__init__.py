"""The whole workspace: schedules, deployment, labels, retention, copies and the report."""
