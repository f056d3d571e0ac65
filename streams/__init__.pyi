from .broker.local import LocalBroker
from .clients.consumer import consume
from .clients.producer import produce
from .config import WorkerConfig, load_config
from .inspection.check import check_graphs
from .inspection.dead_letters import DeadLetter, DeadLetterCount, count_dead_letters
from .inspection.findings import Finding, GraphCheck, Sample, SampledEvent
from .kafka.connection import Connection
from .records.assembly import ConflictingReleaseError
from .state.reset import Reset, reset_graph
from .state.status import GraphStatus, graph_status
from .worker.serve import serve

__all__ = [
    "ConflictingReleaseError",
    "Connection",
    "DeadLetter",
    "DeadLetterCount",
    "Finding",
    "GraphCheck",
    "GraphStatus",
    "LocalBroker",
    "Reset",
    "Sample",
    "SampledEvent",
    "WorkerConfig",
    "check_graphs",
    "consume",
    "count_dead_letters",
    "graph_status",
    "load_config",
    "produce",
    "reset_graph",
    "serve",
]
