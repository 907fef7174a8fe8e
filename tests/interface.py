"""The public interface as a set of short facts. `python -m tests.interface` prints them, to pin a release.

A fact stays true when something optional is added, and becomes false when a caller could break.
"""

import ast
import dataclasses
import inspect
import json
import tempfile
import typing
from importlib import import_module
from pathlib import Path

import pandas as pd

import swmm_manhole
from swmm_manhole.cli import main
from swmm_manhole.losses.choices import Benching
from tests.sketch import tee

FORMULA_MODULES = [
    *("lindvall", "pedersen_mark", "hec22", "dagvl", "gardel"),
    *("yevjevich_barnes", "christodoulou", "pipe_friction", "aashto", "infoworks"),
]


def python_facts():
    for name in swmm_manhole.__all__:
        yield from _named(name, getattr(swmm_manhole, name))
    for name in FORMULA_MODULES:
        module = import_module(f"swmm_manhole.losses.{name}")
        for member, value in vars(module).items():
            own = getattr(value, "__module__", None) == module.__name__ or member.isupper()
            if own and not member.startswith("_"):
                yield from _named(f"losses.{name}.{member}", value)
    yield from (f"losses.choices.Benching.{floor.name} is {floor.value}" for floor in Benching)


def command_facts():
    for name, command in {"": main, **main.commands}.items():
        name = f"swmm-manhole {name}".strip()
        yield f"{name} requires {sorted(option.name for option in command.params if option.required)}"
        for option in command.params:
            described = option.to_info_dict()
            for flag in option.opts:
                values = 0 if described.get("is_flag") else abs(option.nargs)  # Any number includes one.
                yield from {
                    f"{name} {flag} takes {values} values{end}"
                    for end in ("", ", repeatedly" * option.multiple)
                }
                yield from (f"{name} {flag} {word}" for word in described["type"].get("choices", ()))
                if isinstance(described["default"], str | float):
                    yield f"{name} {flag} defaults to {described['default']}"


def output_facts():
    with tempfile.TemporaryDirectory() as scratch:
        model, out = tee(minutes=10, step=2).write(scratch), Path(scratch) / "out"
        gauges = Path(scratch) / "gauges.csv"
        for engine in ("swmm", "diffusive"):
            result = swmm_manhole.run(model, out / f"run-{engine}", engine=engine, record=["M"])
        result.heads("M").add_suffix(" head").to_csv(gauges)
        swmm_manhole.compare(model, out / "compare", observed=gauges)
        swmm_manhole.calibrate(model, out / "calibrate", observed=gauges, fit="roughness:out", workers=1)
        swmm_manhole.check(model, out / "check", members=8, export=["xlsx", "gpkg"], workers=1)
        table = swmm_manhole.losses_table(model, out / "losses.csv")
        agreement = swmm_manhole.convert(model, out / "converted.inp", from_run=True).agreement
        yield from (f"losses_table attrs {key}" for key in table.attrs)
        yield from (f"Conversion.agreement.{field.name}" for field in dataclasses.fields(agreement))
        for path in out.rglob("*.*"):
            name = path.relative_to(out).as_posix()
            yield f"file {name}"
            if path.suffix == ".csv":
                yield from (f"file {name} has {column}" for column in pd.read_csv(path).columns)
            elif path.suffix == ".json":
                yield from (f"file {name} has {key}" for key in _keys(json.loads(path.read_text())))


def broken(released, present):
    """The released facts that no longer hold. To require less breaks nobody."""
    present = set(present)
    needs = dict(fact.split(" requires ") for fact in present if " requires " in fact)

    def eased(fact):
        name, _, needed = fact.partition(" requires ")
        return needed and name in needs and {*ast.literal_eval(needs[name])} <= {*ast.literal_eval(needed)}

    return {fact for fact in set(released) - present if not eased(fact)}


def _named(name, value):
    yield name
    if not inspect.isclass(value):
        yield from _signature(name, value) if callable(value) else ()
        return
    own = [base for base in value.__mro__ if base.__module__.startswith("swmm_manhole")]
    bases = [base for base in value.__mro__[1:] if base not in own or base.__name__ in swmm_manhole.__all__]
    yield from (f"{name} is a {base.__name__}" for base in bases if base is not object)
    for base in own:
        for member in (*vars(base), *vars(base).get("__annotations__", ())):
            if not member.startswith("_"):
                yield f"{name}.{member}"
                if inspect.isfunction(method := getattr(value, member, None)):
                    yield from _signature(f"{name}.{member}", method)
    if not issubclass(value, Exception):
        yield from _signature(name, value)


def _signature(name, function):
    parameters = inspect.signature(getattr(function, "py_func", function)).parameters.values()
    ordinary = [p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    yield f"{name}() requires {[p.name for p in ordinary if p.default is p.empty]}"
    for position, parameter in enumerate(parameters):
        if parameter.kind is not parameter.VAR_KEYWORD:
            yield f"{name}() takes {parameter.name}"
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.VAR_POSITIONAL):
            yield f"{name}() has {parameter.name} at {position}"
        if parameter.default is not parameter.empty:
            yield f"{name}() has {parameter.name}={parameter.default!r}"
        for kind in filter(typing.is_typeddict, typing.get_args(parameter.annotation)):
            within = "" if parameter.kind is parameter.VAR_KEYWORD else f"{parameter.name}."
            yield from (f"{name}() takes {within}{key}" for key in kind.__annotations__)


def _keys(value, prefix=""):
    for key, inner in value.items() if isinstance(value, dict) else ():
        yield prefix + key
        yield from _keys(inner, f"{prefix}{key}.")


if __name__ == "__main__":
    print("\n".join(sorted({*python_facts(), *command_facts(), *output_facts()})))
