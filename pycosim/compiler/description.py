"""What the compiler needs from the model description of an FMU that it has just exported."""

import json
import re
import zipfile
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.sax.saxutils import quoteattr

_DESCRIPTION = "modelDescription.xml"


class Variable(NamedTuple):
    type: str  # Real, Integer, Boolean, String or Enumeration
    causality: str
    start: str | None
    unit: str | None
    follows: list[str]  # the parameters that a calculated one is worked out from
    enumeration: str | None
    choices: list[str]


def save_variables(fmu: Path, target: Path) -> None:
    with zipfile.ZipFile(fmu) as archive:
        root = ElementTree.fromstring(archive.read(_DESCRIPTION))
    nodes = root.findall("ModelVariables/ScalarVariable")
    names = [node.attrib["name"] for node in nodes]
    follows = {
        int(unknown.attrib["index"]): [
            names[int(index) - 1] for index in unknown.get("dependencies", "").split()
        ]
        for unknown in root.findall("ModelStructure/InitialUnknowns/Unknown")
    }
    choices = {
        declared.get("name"): [item.attrib["name"] for item in declared.iter("Item")]
        for declared in root.findall("TypeDefinitions/SimpleType")
    }
    variables = {}
    for index, (name, node) in enumerate(zip(names, nodes, strict=True), 1):
        typed, causality = node[0], node.get("causality", "local")
        enumeration = typed.get("declaredType") if typed.tag == "Enumeration" else None
        variables[name] = Variable(
            typed.tag,
            causality,
            None if node.get("variability") == "constant" else typed.get("start"),
            typed.get("unit"),
            follows.get(index, []) if causality == "calculatedParameter" else [],
            enumeration,
            choices.get(enumeration, []),
        )
    target.write_text(json.dumps(variables), encoding="utf-8")


def load_variables(path: Path) -> dict[str, Variable]:
    return {name: Variable(*fields) for name, fields in json.loads(path.read_text(encoding="utf-8")).items()}


def copy_renamed(fmu: Path, target: Path, model: str) -> None:
    """Copies the FMU, giving it the name of the user's class in place of the one that extends it."""
    attribute = f"modelName={quoteattr(model)}".encode()
    with zipfile.ZipFile(fmu) as old, zipfile.ZipFile(target, "w") as new:
        for member in old.infolist():
            content = old.read(member)
            if member.filename == _DESCRIPTION:
                content = re.sub(rb'modelName="[^"]*"', lambda _: attribute, content, count=1)
            new.writestr(member, content, compresslevel=1)
