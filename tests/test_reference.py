"""help() helps: every public name says what it is, and what it takes and returns."""

import doctest
import inspect
import pkgutil
import re
from importlib import import_module

import pytest
from support import ROOT
from surface import is_ours, members

import raillcc

PAGE = ROOT / "docs" / "python.md"
MODULES = [
    module.name
    for module in pkgutil.walk_packages(raillcc.__path__, "raillcc.")
    if not module.name.endswith("__main__")
]
PUBLIC = [name for name in ["raillcc", *MODULES] if hasattr(import_module(name), "__all__")]


def public_things(module):
    """Each function and class that the module lists, and the classes' methods and properties."""
    for name in import_module(module).__all__:
        thing = getattr(import_module(module), name)
        if is_ours(thing) and (inspect.isclass(thing) or inspect.isroutine(thing)):
            yield name, thing
        if is_ours(thing) and inspect.isclass(thing):
            for member in members(thing):
                if member not in getattr(thing, "__dataclass_fields__", {}):
                    yield f"{name}.{member}", getattr(thing, member)


def documented_parameters(doc):
    section = re.search(r"^Parameters\n-+\n(.*?)(?=^\w[\w ]*\n-{3,}$|\Z)", doc, re.S | re.M)
    entries = re.findall(r"^([*\w][*\w, ]*?)(?: : .*)?$", section[1] if section else "", re.M)
    return {name.strip("* ") for entry in entries for name in entry.split(",")}


def faults(thing):
    is_callable = inspect.isclass(thing) or inspect.isfunction(thing) or inspect.ismethod(thing)
    if not (is_callable or hasattr(thing, "fget") or hasattr(thing, "attrname")):
        return
    doc = inspect.getdoc(thing) or ""
    first, *rest = doc.split("\n")
    if not first.endswith(".") or (rest and rest[0]):
        yield "its first line is not one whole sentence"
    if not is_callable or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return
    signature = inspect.signature(thing)
    taken = {name for name in signature.parameters if name != "self" and name[0] != "_"}
    if differing := taken ^ documented_parameters(doc):
        yield f"its parameters differ from those documented: {sorted(differing)}"
    gives = not inspect.isclass(thing) and signature.return_annotation not in (None, "None")
    if gives and taken and not re.search(r"^(Returns|Yields)\n-+$", doc, re.M):
        yield "it does not say what it returns"


@pytest.mark.parametrize("module", PUBLIC)
def test_every_public_name_is_documented(module):
    found = [f"{name}: {fault}" for name, thing in public_things(module) for fault in faults(thing)]
    assert not found, "\n".join(found)


def test_the_check_notices():
    def riddle(count, default):
        """Of one value for each failure, that of the asset's latest,
        given its count.

        Parameters
        ----------
        count : int
        """

    assert len(list(faults(riddle))) == 3


def listing():
    """The manual's list of public names. Running this file writes it there."""
    lines = []
    for module in sorted(PUBLIC):
        things = [(name, thing) for name, thing in public_things(module) if "." not in name]
        if things:
            lines += [f"<details><summary><code>{module}</code></summary>", ""]
            lines += [f"- `{name}`: {inspect.getdoc(t).splitlines()[0]}" for name, t in things]
            lines += ["", "</details>", ""]
    return "\n".join(lines)


def manual():
    text = PAGE.read_text(encoding="utf-8")
    return text.partition("<details>")[0] + listing()


def test_the_manual_lists_the_public_names():
    assert PAGE.read_text(encoding="utf-8") == manual(), "run: python tests/test_reference.py"


@pytest.mark.parametrize("module", MODULES)
def test_examples(module):
    flags = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    assert doctest.testmod(import_module(module), optionflags=flags).failed == 0


if __name__ == "__main__":
    PAGE.write_text(manual(), encoding="utf-8")
