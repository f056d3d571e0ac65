from .assembly import ConflictingReleaseError
from .broker.local import LocalBroker
from .client import consume
from .config import WorkerConfig, load_config
from .connection import Connection
from .producer import produce
from .reset import Reset, reset_graph
from .status import GraphStatus, graph_status
from .worker.serve import serve

__all__ = [
    "ConflictingReleaseError",
    "Connection",
    "GraphStatus",
    "LocalBroker",
    "Reset",
    "WorkerConfig",
    "consume",
    "graph_status",
    "load_config",
    "produce",
    "reset_graph",
    "serve",
]
