"""The worker's TOML file."""

from .loading import load_config
from .model import GraphConfig, HttpConfig, TopicPolicy, WorkerConfig

__all__ = ["GraphConfig", "HttpConfig", "TopicPolicy", "WorkerConfig", "load_config"]
