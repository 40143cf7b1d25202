"""Launching and hosting the dashboard's server."""
