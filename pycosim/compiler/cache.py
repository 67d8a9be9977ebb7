"""Build products, kept by a key of all that went into them. An entry is whole or absent."""

import hashlib
import os
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from pycosim import files
from pycosim.errors import PycosimError

_FORMAT = 1  # raise it when the same ingredients should give another product
_KEPT_SECONDS = 30 * 86400


def entry(ingredients: object, product: str, make: Callable[[Path], None]) -> tuple[Path, bool]:
    """The file `product` made from `ingredients`, and whether it was made now. `make` fills a new folder."""
    folder = _folder(ingredients, product)
    if (folder / product).exists():
        with suppress(OSError):  # a read-only cache still serves
            os.utime(folder)
        return folder / product, False
    from filelock import FileLock

    try:
        with FileLock(f"{folder}.lock"):
            if (folder / product).exists():
                return folder / product, False
            for remains in (folder, *folder.parent.glob(f".{folder.name}.*")):
                shutil.rmtree(remains, ignore_errors=True)
            with files.staged(folder) as draft:
                draft.mkdir()
                make(draft)
    except OSError as error:
        raise PycosimError(
            f"Could not build {product} in {folder.parent}: {error}. Free some space, or set PYCOSIM_CACHE."
        ) from error
    _forget_unused(folder.parent)
    return folder / product, True


def holds(ingredients: object, product: str) -> bool:
    return (_folder(ingredients, product) / product).exists()


def _folder(ingredients: object, product: str) -> Path:
    key = hashlib.sha256(repr((_FORMAT, product, ingredients)).encode()).hexdigest()[:24]
    return files.cache_folder("builds") / key


def _forget_unused(builds: Path) -> None:
    oldest = time.time() - _KEPT_SECONDS
    for path in builds.iterdir():
        with suppress(OSError):
            if path.stat().st_mtime < oldest:
                if path.is_dir():
                    # Renamed first, so that no run finds half an entry.
                    shutil.rmtree(path.rename(path.with_name(f".{path.name}.unused")))
                else:
                    path.unlink()
