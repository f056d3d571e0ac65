"""Kafka: the worker, the clients and the local broker."""
