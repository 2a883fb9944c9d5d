import nbformat
import pytest
from support import NOTEBOOKS, ROOT, Built, raillcc, snapshot


def test_copies_are_whole_and_never_overwritten(tmp_path):
    assert raillcc("init", tmp_path).returncode == 0
    for folder in ("notebooks", "data"):
        others = {".ipynb_checkpoints", "ruff.toml"}
        ours = {p: d for p, d in snapshot(ROOT / folder).items() if others.isdisjoint(p.parts)}
        assert snapshot(tmp_path / folder) == ours
    edited = tmp_path / "notebooks" / "nowcasting.ipynb"
    edited.write_text("my work")
    (tmp_path / "data" / "README.md").unlink()
    again = raillcc("init", tmp_path, "--student")
    assert (edited.read_text(), "Wrote 1 files" in again.stdout) == ("my work", True)
    assert raillcc("init", edited).returncode == 2


@pytest.mark.slow
def test_a_students_copy_has_checks_but_no_solutions_and_runs(tmp_path):
    raillcc("init", tmp_path, "--student")
    for name in NOTEBOOKS:
        cells = nbformat.read(tmp_path / "notebooks" / f"{name}.ipynb", 4).cells
        tags = [tag for cell in cells for tag in cell.metadata.get("tags", [])]
        assert [tags.count(tag) for tag in ("solution", "self-check")] == [0, 3]
        assert tags.count("exercise") >= 4
    done = raillcc("run", "notebooks/rams_lcca.ipynb", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert str(Built(tmp_path / "reports" / "rams_lcca").notebook).count("*Not answered yet") == 3
