"""The public Python names of every module, each with the calls that it takes."""

import ast
import dis
import inspect
import pkgutil
import tomllib
from functools import partialmethod
from importlib import import_module
from inspect import Parameter, Signature
from itertools import pairwise
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2] / "pyproject.toml"
POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
VARIABLE = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
VALUE, CALLABLE, MISSING = "value", "callable", "missing"
# How a class tells Django about itself, not something that a program uses.
DECLARATIONS = {"Meta", "Media"}


def describe():
    """For each module, its names and its classes' members: a signature, `CALLABLE` where there is none, or `VALUE`."""
    return {module.__name__: describe_module(module) for module in _modules()}


def _modules():
    for name in tomllib.loads(PROJECT.read_text("utf-8"))["tool"]["mypy"]["files"]:
        yield (package := import_module(name))
        for found in pkgutil.walk_packages(package.__path__, f"{name}."):
            if not any(part == "migrations" or part.startswith("_") for part in found.name.split(".")):
                yield import_module(found.name)


def describe_module(module):
    names = []
    for name in sorted(_exported(module)):
        names.append(name)
        if inspect.isclass(thing := getattr(module, name)) and thing.__module__ == module.__name__:
            names += [f"{name}.{member}" for member in sorted(_members(thing))]
    return {name: _nature(module, name) for name in names}


def _exported(module):
    """What it defines or lists in `__all__`, and all that a package offers. Not what a module merely uses."""
    names = set(getattr(module, "__all__", ()))
    statements = ast.parse(Path(module.__file__).read_bytes()).body
    for statement in statements:
        if isinstance(statement, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            names.add(statement.name)
        elif isinstance(statement, ast.If | ast.Try):
            statements += statement.body + statement.orelse
        elif isinstance(statement, ast.ImportFrom):
            if hasattr(module, "__path__") and f"{statement.module}.".startswith(f"{module.__name__}."):
                names |= {alias.asname or alias.name for alias in statement.names}
        else:
            used = (node for node in ast.walk(statement) if isinstance(node, ast.Name))
            names |= {node.id for node in used if isinstance(node.ctx, ast.Store)}
    return {name for name in names if not name.startswith("_") and hasattr(module, name)}


def _declared(kind):
    """Fields, and what `__init__` sets on an instance. The class itself has no such attributes."""
    names = set(inspect.get_annotations(kind))
    if inspect.isfunction(start := vars(kind).get("__init__")):
        steps = list(dis.get_instructions(inspect.unwrap(start)))
        for before, step in pairwise(steps):
            loaded = before.argval[-1] if isinstance(before.argval, tuple) and before.argval else before.argval
            if step.opname == "STORE_ATTR" and loaded == "self":
                names.add(step.argval)
    return names


def _members(kind):
    """Its own, and those of its bases in this project."""
    ours = [base for base in kind.__mro__ if base is kind or _is_ours(base)]
    names = {name for base in ours for name in (*vars(base), *_declared(base))}
    return {name for name in names if not name.startswith("_")} - DECLARATIONS


def _is_ours(kind):
    return (PROJECT.parent / kind.__module__.partition(".")[0] / "__init__.py").exists()


def _nature(module, name):
    name, _, member = name.partition(".")
    if not hasattr(module, name):
        return MISSING
    thing, takes_self = getattr(module, name), False
    if member:
        try:
            declared = inspect.getattr_static(thing, member)
        except AttributeError:
            return VALUE if any(member in _declared(base) for base in getattr(thing, "__mro__", ())) else MISSING
        if not (inspect.isfunction(declared) or isinstance(declared, classmethod | staticmethod | partialmethod)):
            return CALLABLE if inspect.isclass(declared) else VALUE
        thing, takes_self = getattr(thing, member), not isinstance(declared, classmethod | staticmethod)
    if not callable(thing):
        return VALUE
    try:
        parameters = list(inspect.signature(thing).parameters.values())
    except (ValueError, TypeError):
        return CALLABLE
    if takes_self and parameters and parameters[0].kind in POSITIONAL:
        del parameters[0]
    bare = [Parameter(one.name, one.kind, default=one.empty if one.default is one.empty else 0) for one in parameters]
    return str(Signature(bare)).replace("=0", "=...")


def breaks(released):
    """What a program written against these names could no longer do."""
    for module_name, names in released.items():
        try:
            module = import_module(module_name)
        except ImportError:
            yield f"{module_name} is gone."
            continue
        for name, then in names.items():
            now = _nature(module, name)
            if now == MISSING:
                yield f"{module_name}.{name} is gone."
            elif then != now and not _still_fits(then, now):
                yield f"{module_name}.{name} was {then}, and is {now}."


def _still_fits(then, now):
    if VALUE in (then, now):
        return False
    if CALLABLE in (then, now):
        return True
    old, new = (inspect.signature(eval(f"lambda {text[1:-1]}: None")) for text in (then, now))
    given, taken = list(old.parameters.values()), list(new.parameters.values())
    if not {one.kind for one in given if one.kind in VARIABLE} <= {one.kind for one in taken}:
        return False
    by_place = [one for one in given if one.kind in POSITIONAL]
    for before, after in zip(by_place, (one for one in taken if one.kind in POSITIONAL), strict=False):
        if before.kind != Parameter.POSITIONAL_ONLY and before.name != after.name:
            return False
    named = [one for one in given if one.kind not in VARIABLE]
    required = [one for one in named if one.default is one.empty]
    calls = [(arguments, kinds) for arguments in (named, required) for kinds in (POSITIONAL, POSITIONAL[:1])]
    return all(_binds(new, arguments, kinds) for arguments, kinds in calls)


def _binds(signature, arguments, kinds_by_place):
    try:
        signature.bind(
            *(None for one in arguments if one.kind in kinds_by_place),
            **{one.name: None for one in arguments if one.kind not in kinds_by_place},
        )
    except TypeError:
        return False
    return True
