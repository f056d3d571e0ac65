from .broker.local import LocalBroker
from .clients.consumer import consume
from .clients.producer import produce
from .config.loading import WorkerConfig, load_config
from .kafka.connection import Connection
from .records.assembly import ConflictingReleaseError
from .reset import Reset, reset_graph
from .state.status import GraphStatus, graph_status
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
