"""What omc is asked to do with a model, each result cached."""

import json
import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from pycosim.compiler import cache, description, hazards, messages
from pycosim.compiler.installation import Installation
from pycosim.compiler.sources import Sources
from pycosim.compiler.transport import carry_out, quoted
from pycosim.errors import InputError

_FLAGS = "--fmiFilter=protected"
_MODIFIED = "ModifiedByPycosim"
_ERRORS_SHOWN = 8


class NoSuchModel(InputError):
    """The sources load, and the class is not among them."""


@dataclass(frozen=True)
class Job:
    omc: Installation
    model: str
    sources: Sources
    modifiers: tuple[str, ...] = ()  # such as "bed.n = 20"

    @property
    def identifier(self) -> str:
        """The FMU's model identifier, which names its files and its C functions."""
        return re.sub(r"[^A-Za-z0-9_]", "_", self.model)

    @property
    def ingredients(self) -> tuple[object, ...]:
        return self.model, self.sources.key, self.modifiers, self.omc.version, _FLAGS

    def modified(self, modifiers: Sequence[str]) -> "Job":
        return replace(self, modifiers=tuple(sorted(modifiers)))

    def source_fmu(self) -> Path:
        """A model-exchange FMU of C sources alone. Beside it lie its variables and its warnings."""

        def make(folder: Path) -> None:
            warnings = self._export(folder / "sources.fmu", "me", 'fill("", 0)', _FLAGS)
            description.save_variables(folder / "sources.fmu", folder / "variables.json")
            warnings += hazards.found_in(folder / "sources.fmu", self.identifier)
            (folder / "warnings.json").write_text(
                json.dumps([asdict(one) for one in warnings]), encoding="utf-8"
            )

        return cache.entry(self.ingredients, "sources.fmu", make)[0]

    def variables(self) -> dict[str, description.Variable]:
        return description.load_variables(self.source_fmu().with_name("variables.json"))

    def warnings(self) -> tuple[str, ...]:
        saved = json.loads(self.source_fmu().with_name("warnings.json").read_text(encoding="utf-8"))
        return tuple(self._shown(messages.Message(**fields)) for fields in saved)

    def build_stock_fmu(self, target: Path) -> None:
        self._export(target, "me_cs", '{"static"}', f"{_FLAGS} --fmiFlags=s:cvode")

    def flat_equations(self) -> Path:
        def make(folder: Path) -> None:
            self.source_fmu()  # refuses singular models, with the same words as a build
            call = f'dumpXMLDAE({self._class}, translationLevel="backEnd", fileNamePrefix="flat")'
            with self._translated(_FLAGS, call, "flat.xml") as (product, _):
                shutil.move(product, folder / "flat.xml")

        return cache.entry((self.ingredients, "dumpXMLDAE"), "flat.xml", make)[0]

    def classes(self) -> list[str]:
        """Every loaded model or block that is not partial."""

        def make(folder: Path) -> None:
            wanted = "(isModel(c) or isBlock(c) or isClass(c)) and not isPartial(c)"
            names = f'(if {wanted} then typeNameString(c) + "\\n" else "") for c in everything'
            listing = f'writeFile("classes.txt", sum({names}))'.replace(
                "everything", "getClassNames(recursive=true, qualified=true)"
            )
            with self._carried_out([], listing, "classes.txt") as (product, _):
                shutil.move(product, folder / "classes.txt")

        listing = cache.entry((self.sources.key, self.omc.version), "classes.txt", make)[0]
        return listing.read_text(encoding="utf-8").splitlines()

    @property
    def _class(self) -> str:
        return _MODIFIED if self.modifiers else self.model

    def _export(self, target: Path, interfaces: str, platforms: str, flags: str) -> list[messages.Message]:
        call = (
            f'buildModelFMU({self._class}, version="2.0", fmuType="{interfaces}", '
            f'fileNamePrefix="{self.identifier}", platforms={platforms})'
        )
        with self._translated(flags, call, f"{self.identifier}.fmu") as (product, said):
            if self.modifiers:
                description.copy_renamed(product, target, self.model)
            else:
                shutil.move(product, target)
        return messages.worth_showing(said, "Warning")

    @contextmanager
    def _translated(self, flags: str, action: str, product: str) -> Iterator[tuple[Path, list[messages.Message]]]:
        opening = [f"setCommandLineOptions({quoted(flags)})", f"existClass(stringTypeName({quoted(self.model)}))"]
        if self.modifiers:
            text = f"model {_MODIFIED} extends {self.model}({', '.join(self.modifiers)}); end {_MODIFIED};"
            opening.append(f"loadString({quoted(text)}, uses=false)")
        with self._carried_out(opening, action, product) as result:
            yield result

    @contextmanager
    def _carried_out(self, conditions: list[str], action: str, product: str) -> Iterator[tuple[Path, list[messages.Message]]]:
        with tempfile.TemporaryDirectory(prefix="pycosim-omc-") as name:
            folder = Path(name)
            loads = []
            # omc gets the text that was hashed, in UTF-8, whatever happens to the files meanwhile.
            for number, source in enumerate(self.sources.files):
                (folder / f"{number}.txt").write_text(source.scan.text, encoding="utf-8", newline="\n")
                known_as = quoted(self.sources.name_of(source))
                loads.append(f'loadString(readFile("{number}.txt"), {known_as}, uses=false)')
            outcome = carry_out(self.omc, loads + conditions, action, folder)
            said = messages.parse(outcome.messages)
            if outcome.unmet and outcome.unmet.startswith("existClass"):
                raise NoSuchModel(f"There is no Modelica class {self.model!r}.")
            if outcome.unmet or not (folder / product).exists():
                raise InputError(self._explained(said))
            yield folder / product, said

    def _shown(self, message: messages.Message) -> str:
        paths = {self.sources.name_of(source): str(source.path) for source in self.sources.files}
        return message.shown(paths, self.model).replace(_MODIFIED, self.model)

    def _explained(self, said: list[messages.Message]) -> str:
        errors = messages.worth_showing(said, "Error") or [one for one in said if one.level == "Error"]
        lines = [self._shown(error) for error in errors[:_ERRORS_SHOWN]]
        return "\n".join(lines) or f"{self.model}: omc could not compile it, and gave no reason."
