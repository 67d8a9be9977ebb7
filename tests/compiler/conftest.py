import pytest

from pycosim.compiler import require_compiler


@pytest.fixture
def write(tmp_path):
    """Writes files into a folder whose name has a space and a letter outside ASCII, and gives the folder."""

    def write_files(texts, folder="Müller's plant"):
        for name, text in texts.items():
            path = tmp_path / folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return tmp_path / folder

    return write_files


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    """A cache with nothing in it, and the compiler that is already there."""
    monkeypatch.setenv("PYCOSIM_OMC", str(require_compiler().program))
    monkeypatch.setenv("PYCOSIM_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def no_libraries(tmp_path, monkeypatch):
    """A home folder without the libraries that this machine may have."""
    monkeypatch.setenv("PYCOSIM_OMC", str(require_compiler().program))
    monkeypatch.setattr("pycosim.compiler.libraries._home", lambda: tmp_path / "home")
    monkeypatch.delenv("OPENMODELICALIBRARY", raising=False)
    return tmp_path / "home"
