"""A notebook's parameters cell is the one declaration: `name: Type = default  # [unit] meaning`."""

import ast
import builtins
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pydantic import ConfigDict, TypeAdapter, ValidationError

from raillcc.errors import InputError, suggestion
from raillcc.files.yamlfile import parse_yaml
from raillcc.parameters import types

RESERVED = ("format", "notebook")  # keys of a stored parameters.yaml that are not parameters
_COMMENT = re.compile(r"\s*#\s*(?:\[(?P<unit>[^\]]*)\])?\s*(?P<meaning>.*)")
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
        annotation = _PLAIN.get(self.type_name) or getattr(types, self.type_name, Any)
        adapter = TypeAdapter(annotation, config=ConfigDict(coerce_numbers_to_str=True))
        problems = []
        for reading in self._readings(value):
            try:
                return adapter.validate_python(reading)
            except ValidationError as error:
                problems.append(error.errors()[0])
        reason = re.sub(r"^(Value error, it|Input|Value|List)", "it", problems[0]["msg"])
        place = "".join(f" at {part!r}" for part in problems[0]["loc"][:1])
        raise InputError(f"Parameter `{self.name}` cannot be {value!r:.200}{place}: {reason}.")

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


def declarations(source: str) -> dict[str, Parameter]:
    """Read a parameters cell. Only literals are allowed: a derived value would ignore overrides."""
    try:
        statements = ast.parse(source).body
    except SyntaxError as error:
        raise InputError(f"The parameters cell, line {error.lineno}: {error.msg}.") from None
    lines, found = source.encode().splitlines(), {}
    for statement in (s for s in statements if not isinstance(s, ast.Import | ast.ImportFrom)):
        name, annotation, default = _assignment(statement)
        rest = lines[(statement.end_lineno or 1) - 1][statement.end_col_offset :].decode()
        comment = _COMMENT.match(rest)
        unit, meaning = (comment["unit"] or "", comment["meaning"]) if comment else ("", "")
        found[name] = Parameter(name, annotation or type(default).__name__, default, unit, meaning)
    return found


def refuse_unknown(names: Iterable[str], known: Iterable[str], owner: str) -> None:
    choices = list(known)
    for name in names:
        if name not in choices:
            raise InputError(f"{owner} has no parameter {name!r}. {suggestion(name, choices)}")


def _assignment(statement: ast.stmt) -> tuple[str, str | None, Any]:
    with suppress(ValueError):
        match statement:
            case ast.AnnAssign(ast.Name(name), annotation, ast.expr() as value):
                return name, ast.unparse(annotation), ast.literal_eval(value)
            case ast.Assign([ast.Name(name)], value):
                return name, None, ast.literal_eval(value)
    raise InputError(
        f"The parameters cell, line {statement.lineno}: {ast.unparse(statement)!r} is not "
        "`name: Type = literal`. Compute derived values in a later cell, so that they follow "
        "any override."
    )
