"""Sending events and reading releases."""
