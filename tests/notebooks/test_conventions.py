"""What every notebook, and every default report, must hold to."""

import ast
import builtins
import re

import nbformat
import numpy as np
import papermill
import pytest
from support import NOTEBOOKS, ROOT

from raillcc.inputs import Reading
from raillcc.parameters import types
from raillcc.parameters.notebook import find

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
    read.add("credit")  # by the report itself
    written = {node.id for node in names if isinstance(node.ctx, ast.Store)}
    assert set(find(name).parameters) <= read - written


def test_the_code_in_view_is_short_plain_and_the_whole_analysis(name):
    setup, parameters, *cells = code_cells(name)
    assert setup.metadata["jupyter"]["source_hidden"]
    in_view = [
        c.source for c in cells if not c.metadata.get("jupyter") and "tags" not in c.metadata
    ]
    assert 50 < sum(len(source.splitlines()) for source in in_view) < 200
    known = set(dir(builtins))
    for source in [setup.source, parameters.source, *in_view]:
        nodes = list(ast.walk(ast.parse(source)))
        for node in nodes:
            if isinstance(node, ast.alias | ast.FunctionDef | ast.ExceptHandler):
                known.add(getattr(node, "asname", None) or node.name)
            elif isinstance(node, ast.arg):
                known.add(node.arg)
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                known.add(node.id)
        # Nothing that a folded cell computes is needed.
        assert {node.id for node in nodes if isinstance(node, ast.Name)} <= known, source
        if source in in_view:
            assert len(source.splitlines()) < 15, source
            assert not any(isinstance(node, ast.JoinedStr) for node in nodes), source
            assert not re.search(r"show\.|report\.(?!parameters|is_set)", source), source


def test_a_standard_library_gives_the_same_fit(built, name):
    outputs = [o for cell in built(name).notebook.cells for o in cell.get("outputs", [])]
    shown = [o.data["text/plain"] for o in outputs if o.output_type == "execute_result"]
    rows = [
        line.split()[-2:] for text in shown if "raillcc" in text for line in text.split("\n")[1:]
    ]
    pairs = np.array([[float(cell.replace("−", "-")) for cell in row] for row in rows if row[1:]])
    assert pairs[:, 0] == pytest.approx(pairs[:, 1], rel=0.005)
    assert len(pairs) > 1


def test_the_default_report_is_whole(built, name):
    report = built(name)
    assert {"format", "notebook", "parameters", "versions", "inputs"} <= report.content.keys()
    assert report.content["warnings"] == []
    assert 'class="bad-maths"' not in report.html
    assert not re.search(r"\bnan\b|\binf\b|\bNone\b|\$|\\[a-z]+|\*\*|appears here", report.text)
    outputs = [o for cell in report.notebook.cells for o in cell.get("outputs", [])]
    assert {output.output_type for output in outputs} <= {"display_data", "execute_result"}
    assert not any(o.data["text/plain"] in ("<table>", "<text>") for o in outputs)
    assert report.html.count("<img") == len(list(report.folder.glob("figures/*.png"))) > 2
    assert report.html.count("<figcaption>") == report.html.count("<img")
    ids = [claim["id"] for claim in report.content["claims"]]
    assert len(set(ids)) == len(ids)
    assert len(ids) > 5 or name == "renewal_plan"
    for path in report.folder.glob("*.*"):
        assert str(ROOT) not in path.read_text(encoding="utf-8")


def test_the_solutions_pass_their_self_checks(built, name):
    cells = built(name).notebook.cells
    tagged = {
        tag: [cell for cell in cells if tag in cell.metadata.get("tags", [])]
        for tag in ("solution", "self-check")
    }
    assert len(tagged["solution"]) in (4, 5)
    assert {cell.outputs[0].data["text/markdown"] for cell in tagged["self-check"]} == {
        "**Correct.**"
    }
