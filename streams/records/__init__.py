"""Kafka records into events and releases, and back."""
