from .base.errors import HushgraphError, HushgraphWarning, InputError, PrivacyWarning
from .curate.randomness import Randomness
from .evaluation.accuracy import Accuracy
from .events import Events
from .files.convert import GraphLike, as_graph
from .files.edges import EdgeFile
from .files.export import export_graph
from .files.points import read_points
from .files.release_files import read_release, read_releases
from .files.vertex_files import read_vertices
from .model.graph import Graph
from .model.neighbours import neighbour_graph
from .model.vertices import VertexSet
from .public_private.index import PublicIndex
from .public_private.settings import IndexSettings
from .public_private.view import UserView
from .query.clusters import clusters
from .query.cuts import CutValue, FoundCut, cut_value
from .query.max_cut import max_cut
from .query.resistance import effective_resistances, resistance
from .query.sparse_cuts import expansion, sparsest_cut
from .query.spectral import Eigenmap, eigenmap, laplacian_spectrum
from .releases.release import Privacy, Release, Spectrum, Window
from .report.evaluation import Evaluation, ReleaseEvaluation, evaluate
from .report.page import render_report
from .sparsify.distortion import Distortion
from .sparsify.methods import Sparsifier, sparsify_graph
from .static.release import release_graph
from .window.engine import WindowEngine
from .window.files import window_file
from .window.plan import Plan, plan_window
from .window.settings import WindowSettings

__all__ = [
    "Accuracy",
    "CutValue",
    "Distortion",
    "EdgeFile",
    "Eigenmap",
    "Evaluation",
    "Events",
    "FoundCut",
    "Graph",
    "GraphLike",
    "HushgraphError",
    "HushgraphWarning",
    "IndexSettings",
    "InputError",
    "Plan",
    "Privacy",
    "PrivacyWarning",
    "PublicIndex",
    "Randomness",
    "Release",
    "ReleaseEvaluation",
    "Sparsifier",
    "Spectrum",
    "UserView",
    "VertexSet",
    "Window",
    "WindowEngine",
    "WindowSettings",
    "as_graph",
    "clusters",
    "cut_value",
    "effective_resistances",
    "eigenmap",
    "evaluate",
    "expansion",
    "export_graph",
    "laplacian_spectrum",
    "max_cut",
    "neighbour_graph",
    "plan_window",
    "read_points",
    "read_release",
    "read_releases",
    "read_vertices",
    "release_graph",
    "render_report",
    "resistance",
    "sparsest_cut",
    "sparsify_graph",
    "window_file",
]
