"""Two ways to have omc carry out steps: an OMPython session, and a script where omc refuses to serve."""

import os
import subprocess
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from pycosim import files, units
from pycosim.compiler.installation import Installation
from pycosim.errors import PycosimError

_DEFAULT_TIMEOUT = 1800
_REPLIES = "replies.txt"
_STEP_DONE = "<<step true>>"
_STEP_FAILED = "<<step false>>"
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\0": ""})


@dataclass(frozen=True)
class Outcome:
    steps_done: int
    messages: str


def quoted(text: str) -> str:
    """A Modelica string literal that holds the text, whatever is in it."""
    return f'"{text.translate(_ESCAPES)}"'


def carry_out(omc: Installation, steps: Sequence[str], folder: Path) -> Outcome:
    """Evaluates Boolean expressions in turn in `folder`, and stops at the first that is false."""
    # omc downloads its package index, and then libraries, unless its home already holds an index.
    libraries = folder / ".openmodelica" / "libraries"
    libraries.mkdir(parents=True, exist_ok=True)
    (libraries / "index.json").write_text('{"libs": {}}', encoding="utf-8")
    (folder / _REPLIES).write_bytes(b"")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    printed = (_by_script if is_root else _by_session)(omc, steps, folder)
    replies = files.decode((folder / _REPLIES).read_bytes())
    done = replies.count(_STEP_DONE)
    if done < len(steps) and _STEP_FAILED not in replies:
        raise PycosimError(
            f"{omc.program} stopped unexpectedly. Check the model in OMEdit.\n{printed[-2000:]}".strip()
        )
    return Outcome(done, replies.replace(_STEP_DONE, "\n").replace(_STEP_FAILED, "\n"))


def _recorded(step: str) -> str:
    # One expression, because OMPython would take the messages, and drop their positions, between two.
    return f'writeFile("{_REPLIES}", "<<step " + String({step}) + ">>" + getErrorString(), append=true)'


def _by_script(omc: Installation, steps: Sequence[str], folder: Path) -> str:
    lines = ["echo(false);"]
    for step in steps:
        lines += [f"ok := {step};", f"{_recorded('ok')};", "if not ok then exit(1); end if;"]
    (folder / "steps.mos").write_text("\n".join(lines), encoding="utf-8")
    with (folder / "omc.log").open("wb") as log:
        process = _start(omc, folder, ["steps.mos"], log)
        with _watched(process):
            process.wait()
    return files.decode((folder / "omc.log").read_bytes())


def _by_session(omc: Installation, steps: Sequence[str], folder: Path) -> str:
    from OMPython import OMSessionException

    from pycosim.compiler.session import Session

    try:
        with closing(Session(omc.prefix, partial(_start, omc, folder))) as session, _watched(session.process):
            for step in steps:
                session.sendExpression(_recorded(step), parsed=False)
                if _STEP_FAILED.encode() in (folder / _REPLIES).read_bytes():
                    break
    except OMSessionException as error:
        return str(error)
    return ""


def _start(omc: Installation, folder: Path, arguments: Sequence[str], log: Any) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [str(omc.program), "--locale=C", "--numProcs=1", *arguments],
        cwd=folder,
        env=omc.environment(folder),
        stdin=subprocess.DEVNULL,
        stdout=log,
        stderr=log,
    )


@contextmanager
def _watched(process: subprocess.Popen[bytes]) -> Iterator[None]:
    """Ends omc and its children when the time is up, or when the block is left."""
    overdue = threading.Event()

    def expire() -> None:
        overdue.set()
        _end(process)

    with ExitStack() as cleanup:
        cleanup.callback(_end, process)
        timeout = _timeout()
        timer = threading.Timer(timeout, expire)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()
            if overdue.is_set():
                raise PycosimError(
                    f"omc did not finish in {timeout:g} s and was stopped. "
                    "If the model is very large, raise PYCOSIM_BUILD_TIMEOUT."
                )


def _end(process: subprocess.Popen[bytes]) -> None:
    if process.poll() is not None:
        return
    import psutil

    children = []
    with suppress(psutil.Error):
        children = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    for child in children:
        with suppress(psutil.Error):
            child.kill()
    process.wait()


def _timeout() -> float:
    setting = os.environ.get("PYCOSIM_BUILD_TIMEOUT") or _DEFAULT_TIMEOUT
    return min(units.seconds(setting, "PYCOSIM_BUILD_TIMEOUT"), threading.TIMEOUT_MAX)
