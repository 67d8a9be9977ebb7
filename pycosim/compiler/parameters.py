"""Sorts a user's parameters into those that an FMU takes at run time and those that must be compiled in."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from pycosim import units
from pycosim.compiler.description import Variable
from pycosim.compiler.jobs import Job
from pycosim.compiler.transport import quoted
from pycosim.errors import InputError, suggest

_SUBSCRIPTS = re.compile(r"\[[\d,\s]+\]")
_LARGEST_INTEGER = 2**31 - 1
Variables = Mapping[str, Variable]


def settle(job: Job, parameters: Mapping[str, object], *, as_defaults: bool) -> tuple[Job, dict[str, object]]:
    """The job with the structural parameters compiled in, and the others, arrays element by element."""
    waiting = {name: _plain(value) for name, value in parameters.items()}
    if not waiting:
        return job, {}
    # A structural parameter may bring others into being, so they are looked at again after each rebuild.
    while True:
        variables = job.variables()
        structural = [name for name, value in waiting.items() if _is_structural(name, value, variables)]
        if not structural:
            break
        values = {name: waiting.pop(name) for name in structural}
        job = _with_modifiers(
            job, [_modifier(job, name, value, variables) for name, value in values.items()], values
        )
    left = {
        element: item
        for name, value in waiting.items()
        for element, item in _elements(name, value, variables)
    }
    for name in left:
        _check_settable(job, name, variables)
    if as_defaults and left:
        return _with_modifiers(job, _start_modifiers(job, left, variables), left), {}
    return job, left


def _with_modifiers(job: Job, modifiers: Sequence[str], values: Mapping[str, object]) -> Job:
    modified = job.modified([*job.modifiers, *modifiers])
    try:
        modified.source_fmu()
    except InputError as error:
        if final := re.search(r"override final element (\S+)", str(error)):
            names = [name for name in values if final[1] in name.split(".")] or list(values)
            raise InputError(
                f"{job.model}: {' or '.join(names)} cannot be set, as the model declares it final. "
                "Set the parameters that it is worked out from, or edit the model."
            ) from error
        raise InputError(f"{job.model} does not compile with {', '.join(modifiers)}:\n{error}") from error
    return modified


def _plain(value: Any) -> object:
    value = value.tolist() if hasattr(value, "tolist") else value
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


def _family(name: str, variables: Variables) -> list[str]:
    """The scalar of that name, or the elements of that array."""
    return [name] if name in variables else [other for other in variables if _bare_last(other) == name]


def _bare_last(name: str) -> str:
    return name[: name.rindex("[")] if name.endswith("]") else name


def _elements(
    name: str, value: object, variables: Variables, at: tuple[int, ...] = ()
) -> Iterator[tuple[str, object]]:
    if isinstance(value, list) and name not in variables:
        for index, item in enumerate(value, 1):
            yield from _elements(name, item, variables, (*at, index))
    else:
        yield (f"{name}[{','.join(map(str, at))}]" if at else name), value


def _is_structural(name: str, value: object, variables: Variables) -> bool:
    family = _family(name, variables)
    members = [variables[member] for member in family]
    if not members or any(member.follows for member in members):
        return False
    if any(member.causality == "calculatedParameter" for member in members):
        return True
    resized = isinstance(value, list) and set(family) != set(dict(_elements(name, value, variables)))
    return resized and members[0].causality == "parameter"


def _check_settable(job: Job, name: str, variables: Variables) -> None:
    variable = variables.get(name)
    if variable is None:
        if family := _family(name, variables):
            raise InputError(
                f"{job.model}: {name} is an array. Give a list, or set an element such as {family[0]}."
            )
        known = [other for other, one in variables.items() if one.causality.lower().endswith("parameter")]
        names = dict.fromkeys([*map(_bare_last, known), *(known if "[" in name else [])])
        raise InputError(f"{job.model} has no parameter {name!r}. {suggest(name, names)}")
    if variable.follows:
        raise InputError(
            f"{job.model}: {name} cannot be set, as it is worked out from other parameters. "
            f"Set {' or '.join(variable.follows[:8])} instead."
        )
    if variable.start is None:
        raise InputError(
            f"{job.model}: {name} cannot be set, as the model computes it. "
            "Set a parameter instead; `pycosim inspect` lists them."
        )


def _modifier(job: Job, name: str, value: object, variables: Variables) -> str:
    where = f"{job.model}: parameter {name}"
    if _SUBSCRIPTS.search(name):
        raise InputError(
            f"{where} is fixed when the model is compiled, so it cannot be set for one element alone. "
            "Set the whole array, or the parameter that it is bound to."
        )
    if isinstance(value, list) == (name in variables):
        raise InputError(f"{where} takes {'one value' if name in variables else 'a list'}, got {value!r}.")
    variable = variables[_family(name, variables)[0]]
    return f"{name} = {_array(value, lambda item: _literal(item, variable, where))}"


def _start_modifiers(job: Job, values: Mapping[str, object], variables: Variables) -> list[str]:
    """Modelica modifies arrays only as a whole, so the elements that are not given keep their start values."""
    modifiers = []
    for bare in dict.fromkeys(_SUBSCRIPTS.sub("", name) for name in values):
        tree: dict[int, Any] = {}
        for name, variable in variables.items():
            if _SUBSCRIPTS.sub("", name) != bare:
                continue
            where = f"{job.model}: parameter {name}"
            if variable.start is None:
                raise InputError(
                    f"{where} is computed, so its array cannot get new start values. Edit the model."
                )
            literal = _literal(values[name], variable, where) if name in values else _start_literal(variable)
            *outer, last = [0, *map(int, re.findall(r"\d+", " ".join(_SUBSCRIPTS.findall(name))))]
            branch = tree
            for index in outer:
                branch = branch.setdefault(index, {})
            branch[last] = literal
            attribute = "" if variable.causality == "parameter" else ".start"
        modifiers.append(f"{bare}{attribute} = {_array(tree[0], str)}")
    return modifiers


def _array(value: object, literal: Callable[[Any], str]) -> str:
    if isinstance(value, dict) and all(isinstance(index, int) for index in value):
        value = [value[index] for index in sorted(value)]
    if isinstance(value, list):
        return "{" + ", ".join(_array(item, literal) for item in value) + "}"
    return literal(value)


def _start_literal(variable: Variable) -> str:
    start = variable.start or ""
    if variable.type == "Enumeration":
        return _literal(int(start), variable, "")
    return quoted(start) if variable.type == "String" else start


def _literal(value: object, variable: Variable, where: str) -> str:
    """The value as Modelica text. Nothing that the user typed passes through unchecked."""
    if variable.type == "String":
        if not isinstance(value, str):
            raise InputError(f"{where} takes text, got {value!r}.")
        return quoted(value)
    if variable.type == "Boolean":
        truth = {"true": "true", "1": "true", "false": "false", "0": "false"}.get(str(value).lower())
        if truth is None:
            raise InputError(f"{where} takes true or false, got {value!r}.")
        return truth
    if variable.type == "Enumeration":
        numbered = {str(number): choice for number, choice in enumerate(variable.choices, 1)}
        choice = numbered.get(str(value), str(value).rpartition(".")[2])
        if choice not in variable.choices:
            raise InputError(f"{where} has no choice {value!r}. {suggest(choice, variable.choices)}")
        return f".{variable.enumeration}.{choice}"
    number = units.in_si(value, variable.unit, where)
    if variable.type == "Integer":
        if number != int(number) or abs(number) > _LARGEST_INTEGER:
            raise InputError(f"{where} takes a whole number, got {value!r}.")
        return str(int(number))
    unit = units.find_unit(variable.unit) if variable.unit else None
    return repr(float(unit.from_si(number) if unit else number))
