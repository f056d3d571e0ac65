"""A copy of the package in which mutmut can reach all of the trusted code."""

import ast
import shutil
from pathlib import Path

ROOT = Path(__file__).parents[2]
STAGE = ROOT / "build" / "mutation"
TRUSTED = "privacy", "curate"

CONFIG = """
[tool.mutmut]
source_paths = ["hushgraph"]
only_mutate = ["hushgraph/core/privacy/*", "hushgraph/core/curate/*"]
pytest_add_cli_args_test_selection = {tests}
pytest_add_cli_args = ["-p", "no:cacheprovider", "--assert=plain", "--tb=short"]
timeout_multiplier = 4.0
timeout_constant = 3.0
use_git_change_detection = false

[tool.pytest.ini_options]
filterwarnings = ["ignore::hushgraph.core.base.errors.PrivacyWarning"]
"""


def stage(tests):
    """Bring the stage up to date. A file that has not changed keeps its time, and its results."""
    files = {Path("hushgraph/__init__.py"): b""}
    files[Path("pyproject.toml")] = CONFIG.format(tests=list(tests)).encode()
    for folder in "cli", "core", "streams", "tests":
        for path in (ROOT / folder).rglob("*"):
            if path.is_file() and "__pycache__" not in path.parts:
                place, text = path.relative_to(ROOT), path.read_bytes()
                if folder == "core" and place.parts[1] in TRUSTED and path.suffix == ".py":
                    text = exposed(text.decode()).encode()
                files[place if folder == "tests" else "hushgraph" / place] = text
    for place, text in files.items():
        target = STAGE / place
        if not (target.exists() and target.read_bytes() == text):
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(text)
            (STAGE / "mutants" / place).unlink(missing_ok=True)
    for folder in "hushgraph", "tests":
        for path in (STAGE / folder).rglob("*.py"):
            if (place := path.relative_to(STAGE)) not in files:
                path.unlink()
                (STAGE / "mutants" / place).unlink(missing_ok=True)


def clear():
    shutil.rmtree(STAGE, ignore_errors=True)


def exposed(source):
    """The same module, with numeric constants written where they are used, and properties and
    dataclasses undecorated. mutmut would leave all three alone, and they hold the calibration.
    """
    tree = ast.parse(source)
    constants = {
        node.targets[0].id: node.value
        for node in tree.body
        if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name)
        if node.targets[0].id.startswith("_")  # A test may set a public one.
        if all(
            isinstance(part, ast.BinOp | ast.UnaryOp | ast.operator | ast.unaryop)
            or (isinstance(part, ast.Constant) and isinstance(part.value, int | float))
            for part in ast.walk(node.value)
        )
    }

    class Exposer(ast.NodeTransformer):
        def visit_Name(self, node):
            return constants.get(node.id, node) if isinstance(node.ctx, ast.Load) else node

        def visit_FunctionDef(self, node):
            self.generic_visit(node)
            mark = " ".join(map(ast.unparse, node.decorator_list))
            if not mark.startswith(("property", "dataclass")):
                return node
            node.decorator_list = []
            return [node, *ast.parse(f"{node.name} = {mark}({node.name})").body]

        visit_ClassDef = visit_FunctionDef

    return ast.unparse(Exposer().visit(tree)) + "\n"
