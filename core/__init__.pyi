from .base.errors import HushgraphError, HushgraphWarning, InputError, PrivacyWarning
from .budget import (
    Budget,
    BudgetError,
    Charge,
    charge_budget,
    check_charge,
    create_budget,
    read_budget,
)
from .curate.randomness import Randomness
from .evaluation.accuracy import Accuracy
from .evaluation.caps import CapErrors, CapEvaluation
from .evaluation.evaluate import Evaluation, ReleaseEvaluation, evaluate
from .files.convert import GraphLike, as_graph
from .files.edges import EdgeFile, open_events
from .files.export import export_graph, export_series
from .files.points import read_points
from .files.release_files import read_release, read_releases
from .files.vertex_files import read_groups, read_vertices
from .model.events import Events
from .model.graph import Graph
from .model.neighbours import neighbour_graph
from .model.vertices import VertexSet
from .public_private.index import PublicIndex
from .public_private.settings import IndexSettings
from .public_private.view import UserView
from .query.changes import Change, changes
from .query.clusters import clusters
from .query.cuts import CutValue, FoundCut, cut_value
from .query.flows import Flow, flows
from .query.max_cut import max_cut
from .query.resistance import effective_resistances, resistance
from .query.sparse_cuts import expansion, sparsest_cut
from .query.spectral import Eigenmap, eigenmap, laplacian_spectrum
from .query.standing import NoiseWarning
from .query.tracking import track_clusters
from .releases.release import Noise, Privacy, Release, Spectrum, Total, Window
from .report.page import render_report
from .settings.plan import Plan, plan_window
from .settings.plan_people import GroupPlan, Loss
from .settings.window import WindowSettings
from .sparsify.distortion import Distortion
from .sparsify.methods import Sparsifier, sparsify_graph
from .static.release import release_graph
from .window.engine import WindowEngine
from .window.files import window_file

__all__ = [
    "Accuracy",
    "Budget",
    "BudgetError",
    "CapErrors",
    "CapEvaluation",
    "Change",
    "Charge",
    "CutValue",
    "Distortion",
    "EdgeFile",
    "Eigenmap",
    "Evaluation",
    "Events",
    "Flow",
    "FoundCut",
    "Graph",
    "GraphLike",
    "GroupPlan",
    "HushgraphError",
    "HushgraphWarning",
    "IndexSettings",
    "InputError",
    "Loss",
    "Noise",
    "NoiseWarning",
    "Plan",
    "Privacy",
    "PrivacyWarning",
    "PublicIndex",
    "Randomness",
    "Release",
    "ReleaseEvaluation",
    "Sparsifier",
    "Spectrum",
    "Total",
    "UserView",
    "VertexSet",
    "Window",
    "WindowEngine",
    "WindowSettings",
    "as_graph",
    "changes",
    "charge_budget",
    "check_charge",
    "clusters",
    "create_budget",
    "cut_value",
    "effective_resistances",
    "eigenmap",
    "evaluate",
    "expansion",
    "export_graph",
    "export_series",
    "flows",
    "laplacian_spectrum",
    "max_cut",
    "neighbour_graph",
    "open_events",
    "plan_window",
    "read_budget",
    "read_groups",
    "read_points",
    "read_release",
    "read_releases",
    "read_vertices",
    "release_graph",
    "render_report",
    "resistance",
    "sparsest_cut",
    "sparsify_graph",
    "track_clusters",
    "window_file",
]
