"""Constructs that end the host process in omc's stock FMUs. Our own solver layer turns them into errors."""

import re
import zipfile
from pathlib import Path

from pycosim.compiler.messages import Message

_PLACE = r'FILE_INFO info = \{"((?:[^"\\]|\\.)*)",(\d+),[^}]*\};\s*'
_CRASH = "with this OpenModelica, that crashes the run"
# Which of the generated C files, what to look for, and what to say.
_PLACED = (
    (
        ".c",
        re.compile(_PLACE + r"omc_terminate\("),
        f"if terminate() is called {_CRASH}. Use stop_when instead.",
    ),
    (
        "_functions.c",
        re.compile(_PLACE + r"omc_assert\("),
        f"if this assert fails inside its function {_CRASH}. Move it to the model's equations.",
    ),
)


def found_in(source_fmu: Path, identifier: str) -> list[Message]:
    with zipfile.ZipFile(source_fmu) as archive:
        code = {
            ending: archive.read(f"sources/{identifier}{ending}").decode(errors="replace")
            for ending in (".c", "_functions.c")
        }
    found = [
        Message("Warning", file, int(line), text)
        for ending, pattern, text in _PLACED
        for file, line in pattern.findall(code[ending])
    ]
    if "solve_nonlinear_system(" in code[".c"]:
        text = f"the model has a nonlinear algebraic loop. If it ever has no solution {_CRASH}."
        found.append(Message("Warning", "", 0, text))
    return list(dict.fromkeys(found))
