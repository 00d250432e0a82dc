"""Describes the public interface. `python interface.py` prints it, to be stored at a release."""

import argparse
import ast
import dataclasses
import inspect
import json
from pathlib import Path

import ilpu
from ilpu._command.flags import build_parser

MODULE = Path(ilpu.__file__).parents[1]


def library():
    from ilpu._inputs import InputOptions

    public = {name: getattr(ilpu, name) for name in ilpu.__all__} | {"InputOptions": InputOptions}
    return {name: _parameters(thing) for name, thing in public.items()}


def _parameters(thing):
    if not (inspect.isfunction(thing) or dataclasses.is_dataclass(thing)):
        return []
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(thing).parameters.values()
    ]


def flags():
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    return {
        f"{name} {flag}": [action.nargs, sorted(action.choices or ())]
        for name, parser in commands.choices.items()
        for action in parser._actions
        for flag in action.option_strings or [action.dest]
    }


def console():
    """Read from the source, so that it needs no Slicer."""
    found = {}
    for path in sorted((MODULE / "ILPUUnwrapLib").rglob("*.py")):
        for node in ast.parse(path.read_text("utf-8")).body:
            name = getattr(node, "name", "")
            if name == "ILPUUnwrapLogic":
                methods = [m for m in node.body if getattr(m, "name", "_")[0] != "_"]
                found |= {f"{name}.{method.name}": _arguments(method.args) for method in methods}
            elif name in ("Outputs", "Targets"):
                found[name] = [
                    [
                        field.target.id,
                        "POSITIONAL_OR_KEYWORD",
                        field.value and ast.unparse(field.value),
                    ]
                    for field in node.body
                    if isinstance(field, ast.AnnAssign)
                ]
    for node in ast.parse((MODULE / "ILPUUnwrap.py").read_text("utf-8")).body:
        if isinstance(node, ast.Assign) and node.targets[0].id == "__all__":
            found = {name: [] for name in ast.literal_eval(node.value)} | found
    return found


def _arguments(spec):
    padded = [None] * (len(spec.args) - len(spec.defaults)) + spec.defaults
    return [
        [argument.arg, kind, default and ast.unparse(default)]
        for kind, arguments, defaults in (
            ("POSITIONAL_OR_KEYWORD", spec.args, padded),
            ("KEYWORD_ONLY", spec.kwonlyargs, spec.kw_defaults),
        )
        for argument, default in zip(arguments, defaults)
    ]


if __name__ == "__main__":
    parts = []
    for part in (library, flags, console):
        rows = ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in part().items())
        parts.append(f'"{part.__name__}": {{\n{rows}\n}}')
    print("{" + ",\n".join(parts) + "}")
