"""Turns combined days into what is issued: its changes, its status, its tables and its scores."""
