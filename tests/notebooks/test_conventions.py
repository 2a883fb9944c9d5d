"""What every notebook, and every default report, must hold to."""

import ast
import re

import nbformat
import numpy as np
import papermill
import pytest
from support import NOTEBOOKS, ROOT, code_cells

from raillcc.inputs import Reading, log_settings
from raillcc.parameters import types
from raillcc.parameters.notebook import find

pytestmark = pytest.mark.parametrize("name", NOTEBOOKS)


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
    if "log_settings(report.parameters)" in source:
        read |= set(log_settings(find(name).parameters))
    read.add("credit")  # by the report itself
    written = {node.id for node in names if isinstance(node.ctx, ast.Store)}
    assert set(find(name).parameters) <= read - written


def is_in_view(cell):
    return not cell.metadata.get("jupyter") and not cell.metadata.get("tags")


def test_the_parts_of_a_lesson_come_in_order(name):
    cells = nbformat.read(find(name).path, 4).cells
    text = "\n".join(cell.source for cell in cells)
    marks = ["**You will learn**", "**The lesson ends here.**", "## Further", "report.conclude("]
    places = [text.index(mark) for mark in [*marks, "## Exercises", "## Appendix"]]
    assert places == sorted(places)


def test_the_code_in_view_is_plain_and_fits_the_page(name):
    setup, *cells = code_cells(name)
    assert setup.metadata["jupyter"]["source_hidden"]
    assert max(len(line) for cell in cells for line in cell.source.splitlines()) <= 88
    for source in (cell.source for cell in cells if is_in_view(cell)):
        assert not any(isinstance(node, ast.JoinedStr) for node in ast.walk(ast.parse(source)))
        assert not re.search(r"show\.|report\.(?!parameters|is_set)", source), source


def test_cells_in_view_show_a_value_and_agree_with_the_package(drawn, name):
    cells = [c for c in drawn(name).notebook.cells if c.cell_type == "code" and is_in_view(c)]
    assert len(cells) > 10 and [cell.source for cell in cells if not cell.outputs] == []
    checks = [cell for cell in cells if "agree(" in cell.source]
    for cell in checks:
        _, *rows = cell.outputs[-1].data["text/plain"].splitlines()
        assert {row.split()[-1] for row in rows if row.split()[1:]} == {"yes"}, cell.source
    assert checks


def test_a_standard_library_gives_the_same_fit(drawn, name):
    outputs = [o for cell in drawn(name).notebook.cells for o in cell.get("outputs", [])]
    shown = [o.data["text/plain"] for o in outputs if o.output_type == "execute_result"]
    rows = [
        line.split()[-2:] for text in shown if "raillcc" in text for line in text.split("\n")[1:]
    ]
    pairs = np.array([[float(cell.replace("−", "-")) for cell in row] for row in rows if row[1:]])
    assert pairs[:, 0] == pytest.approx(pairs[:, 1], rel=0.005)
    assert len(pairs) > 1


def test_the_default_report_is_whole(drawn, name):
    report = drawn(name)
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


def test_the_solutions_pass_their_self_checks(drawn, name):
    cells = drawn(name).notebook.cells
    tagged = {
        tag: [cell for cell in cells if tag in cell.metadata.get("tags", [])]
        for tag in ("solution", "self-check")
    }
    assert len(tagged["solution"]) in (4, 5)
    assert {cell.outputs[0].data["text/markdown"] for cell in tagged["self-check"]} == {
        "**Correct.**"
    }
