import pandas as pd
import pytest

from raillcc import inputs


@pytest.fixture
def read(tmp_path):
    def table(content, kind="weather", name="t.csv", **reading):
        text = content if isinstance(content, str) else pd.DataFrame(content).to_csv(index=False)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return inputs.read_tables(inputs.Reading(**reading), **{kind: tmp_path / name})[kind]

    return table
