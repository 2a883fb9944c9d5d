"""The argument lists of everything public."""

import inspect
import re
from importlib import import_module


def arguments(function):
    """Each argument as its name, with * if it is keyword-only, and =default if it has one."""
    listed = []
    for argument in inspect.signature(function).parameters.values():
        text = str(argument.replace(annotation=argument.empty))
        text = re.sub(r" at 0x\w+", "", text)  # a default that is a function
        listed.append(f"*, {text}" if argument.kind is argument.KEYWORD_ONLY else text)
    return listed


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith("raillcc")


def members(cls):
    """Its public methods and properties, and those that it inherits from classes of ours."""
    names = {name for base in cls.__mro__ if is_ours(base) for name in vars(base)}
    return sorted(name for name in names if not name.startswith("_"))


def record(modules):
    """By path, the arguments of each function, class and method. A property has None."""
    found = {}
    for module, names in modules.items():
        for name in names:
            thing = getattr(import_module(module), name)
            if not is_ours(thing) or not (inspect.isclass(thing) or inspect.isroutine(thing)):
                continue
            if not (inspect.isclass(thing) and issubclass(thing, Exception)):
                found[f"{module}:{name}"] = arguments(thing)
            for member in members(thing) if inspect.isclass(thing) else []:
                value = getattr(thing, member)
                is_method = inspect.isfunction(value) or inspect.ismethod(value)
                found[f"{module}:{name}.{member}"] = arguments(value) if is_method else None
    return found
