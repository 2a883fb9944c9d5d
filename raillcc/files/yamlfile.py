"""Parameter files as plain data: every scalar stays text until its declared type converts it.

YAML's own guesses would turn the asset 0012 into 10 and the region NO into false, and would
leave 1e6 a string.
"""

import re
from pathlib import Path
from typing import Any

import yaml

from raillcc import limits
from raillcc.errors import InputError
from raillcc.files.encodings import decode

_QUOTED_WINDOWS_PATH = re.compile(r'"(\\{0,2}[^"\\\n]+(?:\\[^"\\\n]+)+\.[\w*]{1,4})"')


def read_yaml(path: Path) -> Any:
    try:
        if path.stat().st_size > limits.PARAMETER_FILE_BYTES:
            raise InputError(
                f"{path.name} is over {limits.PARAMETER_FILE_BYTES:,} bytes, the limit for a "
                "parameter file. Is it a data file?"
            )
        text, _ = decode(path.read_bytes(), path.name)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    return parse_yaml(text, path.name)


def parse_yaml(text: str, name: str) -> Any:
    # In double quotes YAML would read the \n of "data\new.csv" as a line break.
    text = _QUOTED_WINDOWS_PATH.sub(lambda match: match[0].replace("\\", "\\\\"), text)
    budget = iter(range(limits.PARAMETER_VALUES))

    def plain(node: yaml.Node) -> Any:
        where = f"{name}, line {node.start_mark.line + 1}"
        if next(budget, None) is None:
            raise InputError(f"{name} expands to over {limits.PARAMETER_VALUES:,} values.")
        if not re.fullmatch(r"tag:yaml.org,2002:\w+", node.tag):
            raise InputError(f"{where}: tags are not allowed. A parameter file holds plain values.")
        if isinstance(node, yaml.ScalarNode):
            return None if node.tag.endswith(":null") else node.value
        if isinstance(node, yaml.SequenceNode):
            return [plain(item) for item in node.value]
        mapping: dict[str, Any] = {}
        for key, value in node.value:
            where = f"{name}, line {key.start_mark.line + 1}"
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(f"{where}: a key must be a plain name.")
            if key.value in mapping:
                raise InputError(f"{where}: {key.value!r} is given twice. Keep one.")
            mapping[key.value] = plain(value)
        return mapping

    try:
        root = yaml.compose(text, Loader=yaml.SafeLoader)
        return None if root is None else plain(root)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(
            f"{name}{line}: {error.problem}. Write one `name: value` a line, indent with spaces, "
            "and put text with special characters in single quotes."
        ) from None
    except (yaml.YAMLError, RecursionError):
        raise InputError(f"{name} is not YAML text, or is nested without end.") from None
