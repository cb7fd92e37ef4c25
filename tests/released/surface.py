"""What a program can see of lotsize. `python surface.py > FILE.json`, run in a release's checkout, records it."""

import inspect
import json
import re
from importlib import import_module
from pathlib import Path

from typer.main import get_command

import lotsize

PACKAGES = ("lotsize", *(f"lotsize.{name}" for name in ("cyclic", "models", "report", "solvers", "stochastic")))
STARTERS = (
    "advance",
    "distribution",
    "dynamic",
    "dynamic-capacity",
    "families",
    "joint",
    "markov",
    "seasonal",
    "serial",
)
SALES = [{"week": week, "item": "tea", "quantity": sold} for week, sold in enumerate([4, 0, 6, 2], 1)]


def parameters(call):
    """The names that may be passed by position, in order, and all that may be passed by name."""
    try:
        found = inspect.signature(call).parameters.values()
    except ValueError:
        found = []
    named = [each for each in found if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
    return {
        "by_position": [each.name for each in named if each.kind == each.POSITIONAL_OR_KEYWORD],
        "by_name": [each.name for each in named],
        "required": [each.name for each in named if each.default is each.empty],
    }


def public_names():
    packages = {name: import_module(name) for name in PACKAGES}
    return {f"{path}.{name}": getattr(package, name) for path, package in packages.items() for name in package.__all__}


def flags():
    from lotsize import cli

    commands = get_command(cli.app).commands
    return {
        name: sorted(flag for each in command.params for flag in each.opts if flag[0] == "-")
        for name, command in commands.items()
    }


def results():
    """One result of each kind."""
    folder = Path(lotsize.__file__).parent / "starters"
    problems = {name: lotsize.load(folder / f"{name}.toml") for name in STARTERS}
    found = {f"problem {name}": problem for name, problem in problems.items()}
    for name, problem in problems.items():
        found[f"plan {name}"] = lotsize.solve(problem, **{"replications": 2} if problem.model == "stochastic" else {})
    joint, seasonal = problems["joint"], found["plan seasonal"]
    grouped = [{"name": name, "demand": 9, "setup_cost": 1, "holding_cost": 1, "vendor": name} for name in "ab"]
    stock = [{"name": name, "on_hand": 0} for name in seasonal.problem.table.names]
    return found | {
        "plan grouped": lotsize.solve(lotsize.JointProblem(items=grouped, major_setup_cost=5, group_by="vendor")),
        "calendar": found["plan joint"].calendar(),
        "compare": lotsize.compare(joint),
        "verify": lotsize.verify(problems["dynamic"]),
        "fit": lotsize.fit(SALES),
        "decide": lotsize.decide(seasonal, stock),
        "study": lotsize.study(joint, {"major_setup_cost": [1, 2]}),
        "benchmark": lotsize.benchmark(joint, ["best"]),
    }


def record():
    manual = " ".join(page.read_text(encoding="utf-8") for page in Path("docs").glob("*.md"))
    documented = set(re.findall(r"\w+", " ".join(re.findall(r"```.*?```|`[^`]*`", manual, re.DOTALL))))
    names, found = public_names(), results()
    problems = {name: kind for name, kind in names.items() if name.endswith("Problem") and name != "lotsize.Problem"}
    return {
        "names": sorted(names),
        "functions": {name: parameters(call) for name, call in names.items() if inspect.isfunction(call)},
        "keys": {
            name: sorted({*kind.model_fields, *(column.name for column in kind.table_columns)} - {"table", "name"})
            for name, kind in problems.items()
        },
        "options": {name: sorted(kind.options_type.model_fields) for name, kind in problems.items()},
        "flags": flags(),
        "attributes": {
            name: sorted(documented.intersection(dir(result)) - {"__init__"}) for name, result in found.items()
        },
        "json": {name: sorted(result.to_dict()) for name, result in found.items()},
    }


if __name__ == "__main__":
    print(json.dumps(record(), indent=1))
