"""The released names. A line of surface.txt is a promise: add lines, and never remove one."""

import inspect
from pathlib import Path

import pycosim
from pycosim import controllers
from pycosim.cli import _COMMANDS, _group
from pycosim.compiler import library_folder

FROZEN = Path(__file__).with_name("surface.txt")


def python_names(module):
    for name in module.__all__:
        thing, full = getattr(module, name), f"{module.__name__}.{name}"
        yield from [full] if name == "Scenario" else with_arguments(full, thing)  # only `load` makes one
        for member in dir(thing) if inspect.isclass(thing) else ():
            owner = next((base for base in thing.__mro__ if member in vars(base)), object)
            if not member.startswith("_") and owner.__module__.startswith("pycosim") and module is pycosim:
                yield from with_arguments(f"{full}.{member}", getattr(thing, member))


def with_arguments(name, thing):
    """Arguments that can be given by position carry their place."""
    yield name
    if callable(thing) and not (inspect.isclass(thing) and issubclass(thing, Exception)):
        parameters = [one for one in inspect.signature(thing).parameters.values() if one.name != "self"]
        for place, one in enumerate(parameters, start=1):
            if one.kind is one.KEYWORD_ONLY:
                yield f"{name} {one.name}="
            elif one.kind is one.POSITIONAL_OR_KEYWORD:
                yield f"{name} {place}:{one.name}"


def command_names():
    for name in _COMMANDS:
        yield f"command {name}"
        for parameter in _group.get_command(None, name).params:
            yield from (f"command {name} {option}" for option in parameter.opts if option.startswith("-"))


def modelica_names():
    library = library_folder()
    for file in library.rglob("*.mo"):
        name = ".".join(file.relative_to(library.parent).with_suffix("").parts).removesuffix(".package")
        yield name
        if file.stem in ("Plant", "SubstationPlant", "BoilerPlant"):
            table = pycosim.inspect(name)
            for signal, role in table["role"].items():
                if role in ("input", "output", "parameter") and "." not in signal:
                    yield f"{name} {role} {signal.partition('[')[0]}"


def surface():
    studies = (f"study {name}" for name in pycosim.list_studies())
    return {*python_names(pycosim), *python_names(controllers), *command_names(), *modelica_names(), *studies}


def test_no_released_name_is_gone_and_none_is_added_by_accident():
    frozen, today = set(FROZEN.read_text().splitlines()), surface()

    assert frozen - today == set(), "users' programs depend on these"
    assert today - frozen == set(), "if these are meant to be public for good, add them to surface.txt"
