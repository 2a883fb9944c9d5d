"""Store what this version offers in released/. Run it at a release, after `make reports cases`."""

import ast
import json
import pkgutil
import shutil
from importlib import import_module
from types import ModuleType

from support import NOTEBOOKS, ROOT, Built, code_cells
from surface import record

import raillcc
from raillcc.cli import cli
from raillcc.parameters.notebook import find

VERSION = raillcc.__version__.rpartition(".")[0]
RELEASED = ROOT / "tests" / "released"
REPORTS = {name: Built(ROOT / "reports" / name) for name in NOTEBOOKS}


def used_by(name):
    """Each module and name of ours that a notebook imports, or reaches through a module."""
    source = "\n".join(cell.source for cell in code_cells(name))
    nodes = list(ast.walk(ast.parse(source)))
    modules = {}
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.module.startswith("raillcc"):
            for alias in node.names:
                thing = pkgutil.resolve_name(f"{node.module}.{alias.name}")
                if isinstance(thing, ModuleType):
                    modules[alias.asname or alias.name] = thing.__name__
                else:
                    yield node.module, alias.name
    for node in nodes:
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in modules:
            yield modules[node.value.id], node.attr


def public_names():
    found = pkgutil.walk_packages(raillcc.__path__, "raillcc.")
    modules = ["raillcc", *(each.name for each in found if not each.name.endswith("__main__"))]
    names = {module: set(getattr(import_module(module), "__all__", [])) for module in modules}
    for module, name in (pair for notebook in NOTEBOOKS for pair in used_by(notebook)):
        names[module].add(name)
    return {module: sorted(listed) for module, listed in names.items() if listed}


def flags():
    return {
        name: [flag for option in command.params for flag in option.opts if flag.startswith("-")]
        for name, command in cli.commands.items()
    }


def offered_by(name):
    return {
        "parameters": list(find(name).parameters),
        "results": list(REPORTS[name].results),
        "tables": sorted(path.stem for path in REPORTS[name].folder.glob("tables/*.csv")),
    }


def as_json(content, depth, indent=""):
    """One entry to a line, down to this depth."""
    if not depth:
        return json.dumps(content)
    inner = indent + " "
    lines = [f"{inner}{json.dumps(k)}: {as_json(v, depth - 1, inner)}" for k, v in content.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def copy(paths, folder):
    folder.mkdir(exist_ok=True)
    for path in paths:
        shutil.copy(path, folder)


if __name__ == "__main__":
    names = public_names()
    notebooks = {name: offered_by(name) for name in NOTEBOOKS}
    files = {
        "surface": as_json({"modules": names, "commands": flags(), "notebooks": notebooks}, 2),
        "arguments": as_json(record(names), 1),
        "results": as_json({name: report.results for name, report in REPORTS.items()}, 2),
    }
    for kind, text in files.items():
        (RELEASED / f"{kind}-{VERSION}.json").write_text(text + "\n")
    copy([find(name).path for name in NOTEBOOKS], RELEASED / f"notebooks-{VERSION}")
    plan = REPORTS["renewal_plan"].folder
    stored = [plan / "parameters.yaml", plan / "results.json", *ROOT.glob("data/cases/*.yaml")]
    copy(stored, RELEASED / f"format1-{VERSION}")
