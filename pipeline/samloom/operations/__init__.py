"""Unattended rebuilds, with or without Prefect: run records, publishing and notifications."""
