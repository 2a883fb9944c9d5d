"""A notebook's parameters cell is the one declaration: `name: Type = default  # [unit] meaning`."""

import ast
import builtins
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import ConfigDict, TypeAdapter, ValidationError

from raillcc.errors import InputError, suggestion
from raillcc.files.yamlfile import parse_yaml
from raillcc.parameters import types

RESERVED = ("format", "notebook")  # keys of a stored parameters.yaml that are not parameters
_COMMENT = re.compile(r"\s*#\s*(?:\[(?P<unit>[^\]]*)\])?\s*(?P<meaning>.*)")
_MORE = b"#   "  # begins a line that goes on with the meaning of the parameter above
_PLAIN = {"float": types.Number, "int": types.Whole} | {
    name: getattr(builtins, name) for name in ("str", "bool", "list", "dict")
}


@dataclass(frozen=True)
class Parameter:
    name: str
    type_name: str
    default: Any
    unit: str
    meaning: str

    @property
    def is_path(self) -> bool:
        return self.type_name == "Files"

    def convert(self, value: Any) -> Any:
        """The value as this parameter's type. Text may also spell a list, a mapping or null."""
        adapter = _adapter(self.type_name)
        problems = []
        for reading in self._readings(value):
            try:
                return adapter.validate_python(reading)
            except ValidationError as error:
                problems.append(error.errors()[0])
        reason = re.sub(r"^(Value error, it|Input|Value|List)", "it", problems[0]["msg"])
        place = "".join(f" at {part!r}" for part in problems[0]["loc"][:1])
        shown = f"a {type(value).__name__}" if hasattr(value, "shape") else f"{value!r:.200}"
        raise InputError(f"Parameter `{self.name}` cannot be {shown}{place}: {reason}.")

    def _readings(self, value: Any) -> Iterator[Any]:
        text = value.strip() if isinstance(value, str) else None
        if text is not None and text.lower() in ("null", "none", ""):
            value = None
        if text and text[0] + text[-1] in ("[]", "{}"):
            yield parse_yaml(text, f"Parameter `{self.name}`")
        if value is None and isinstance(self.default, list | dict):
            yield type(self.default)()
        is_list = isinstance(self.default, list) or self.type_name == "SomeNames"
        if is_list and isinstance(value, str | int | float):
            yield [item.strip() for item in str(value).split(",")]
        yield value
        if text is not None and value is None:
            yield text


@cache
def _adapter(type_name: str) -> TypeAdapter[Any]:
    annotation = _PLAIN.get(type_name) or getattr(types, type_name, Any)
    return TypeAdapter(annotation, config=ConfigDict(coerce_numbers_to_str=True))


def declarations(source: str, known: Mapping[str, Parameter] = {}) -> dict[str, Parameter]:
    """Read a parameters cell. Only a table may be computed: any other value would ignore overrides.

    A line with no type takes that of the `known` parameter of its name.
    """
    try:
        statements = ast.parse(source).body
    except SyntaxError as error:
        raise InputError(f"The parameters cell, line {error.lineno}: {error.msg}.") from None
    lines, found = source.encode().splitlines(), {}
    for statement in (s for s in statements if not isinstance(s, ast.Import | ast.ImportFrom)):
        name, annotation, default = _assignment(statement, known)
        rest = lines[(statement.end_lineno or 1) - 1][statement.end_col_offset :].decode()
        comment = _COMMENT.match(rest)
        unit, meaning = (comment["unit"] or "", comment["meaning"]) if comment else ("", "")
        for line in lines[statement.end_lineno or 1 :]:
            if not line.startswith(_MORE):
                break
            meaning += " " + line.removeprefix(_MORE).decode()
        found[name] = Parameter(name, annotation or type(default).__name__, default, unit, meaning)
    return found


def refuse_unknown(names: Iterable[str], known: Iterable[str], owner: str) -> None:
    choices = list(known)
    for name in names:
        if name not in choices:
            raise InputError(f"{owner} has no parameter {name!r}. {suggestion(name, choices)}")


def _assignment(statement: ast.stmt, known: Mapping[str, Parameter]) -> tuple[str, str | None, Any]:
    type_name: str | None
    match statement:
        case ast.AnnAssign(ast.Name(name), annotation, ast.expr() as value):
            type_name = ast.unparse(annotation)
        case ast.Assign([ast.Name(name)], value):
            type_name = known[name].type_name if name in known else None
        case _:
            raise _not_a_literal(statement)
    try:
        return name, type_name, ast.literal_eval(value)
    except ValueError:
        if type_name == "Files":
            return name, type_name, None
        raise _not_a_literal(statement) from None


def _not_a_literal(statement: ast.stmt) -> InputError:
    return InputError(
        f"The parameters cell, line {statement.lineno}: {ast.unparse(statement)!r} is not "
        "`name: Type = literal`. Compute derived values in a later cell, so that they follow "
        "any override. Make a DataFrame in an earlier cell, and write `failures: Files = frame`."
    )
