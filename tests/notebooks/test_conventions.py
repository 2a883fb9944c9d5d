"""What every notebook, and every default report, must hold to."""

import ast
import re

import nbformat
import papermill
import pytest
from support import NOTEBOOKS, ROOT

from raillcc.inputs import Reading
from raillcc.parameters import types
from raillcc.runner.notebook import find

pytestmark = pytest.mark.parametrize("name", NOTEBOOKS)


def code_cells(name):
    return [cell for cell in nbformat.read(find(name).path, 4).cells if cell.cell_type == "code"]


def test_stored_without_outputs(name):
    assert not any(cell.outputs or cell.execution_count for cell in code_cells(name))


def test_papermill_sees_the_same_parameters(name):
    ours = find(name).parameters
    theirs = papermill.inspect_notebook(str(find(name).path))
    assert list(theirs) == list(ours)
    for parameter in ours.values():
        assert ast.literal_eval(theirs[parameter.name]["default"]) == parameter.default
        assert parameter.unit and parameter.meaning
        assert parameter.type_name == "bool" or hasattr(types, parameter.type_name)


def test_each_parameter_is_read_and_never_overwritten(name):
    cells = [c.source for c in code_cells(name) if "parameters" not in c.metadata.get("tags", [])]
    source = "\n".join(cells)
    names = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Name)]
    read = {node.id for node in names if isinstance(node.ctx, ast.Load)}
    read |= set(Reading.names()) if "Reading.of(report.parameters)" in source else set()
    written = {node.id for node in names if isinstance(node.ctx, ast.Store)}
    assert set(find(name).parameters) <= read - written


def test_the_default_report_is_whole(built, name):
    report = built(name)
    assert {"format", "notebook", "parameters", "versions", "inputs"} <= report.content.keys()
    assert report.content["warnings"] == []
    assert 'class="bad-maths"' not in report.html
    assert not re.search(r"\bnan\b|\binf\b|\bNone\b|\$|\\[a-z]+|\*\*|appears here", report.text)
    outputs = [o for cell in report.notebook.cells for o in cell.get("outputs", [])]
    assert {output.output_type for output in outputs} == {"display_data"}
    assert report.html.count("<img") == len(list(report.folder.glob("figures/*.png"))) > 5
    assert report.html.count("<figcaption>") == report.html.count("<img")
    ids = [claim["id"] for claim in report.content["claims"]]
    assert len(set(ids)) == len(ids) > 5
    for path in report.folder.glob("*.*"):
        assert str(ROOT) not in path.read_text(encoding="utf-8")


def test_the_solutions_pass_their_self_checks(built, name):
    cells = built(name).notebook.cells
    tagged = {
        tag: [cell for cell in cells if tag in cell.metadata.get("tags", [])]
        for tag in ("solution", "self-check")
    }
    assert len(tagged["solution"]) in (3, 4)
    assert {cell.outputs[0].data["text/markdown"] for cell in tagged["self-check"]} == {
        "**Correct.**"
    }
