"""What `import-linter` cannot state. Its contracts are in pyproject.toml."""

import ast
from pathlib import Path

ROOT = Path(__file__).parent.parent
ALGORITHMS = ("lotsize.cyclic", "lotsize.dynamic", "lotsize.reorder", "lotsize.stochastic")
# The modules that hold a problem's data, as it is stated or after plain arithmetic.
DATA = {"base", "direct", "net", "problem", "problems"}


def test_formulations_use_only_a_problems_data():
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in ROOT.glob("models/**/*.py")]
    imported = {node.module for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    used = {module for module in imported if module.startswith(ALGORITHMS)}
    assert "lotsize.cyclic.problems" in used
    assert {module for module in used if module.rpartition(".")[2] not in DATA} == set()
