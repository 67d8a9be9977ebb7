import os
import subprocess
import sys
import time

import pytest

from pycosim.compiler import cache, compile_model, flat_equations
from pycosim.compiler.sources import gather

SITE = {
    "Site/package.mo": "package Site end Site;",
    "Site/Rate.mo": "within Site; type Rate = Real;",
    "Site/North/package.mo": "within Site; package North end North;",
    "Site/North/Tank.mo": "within Site.North; model Tank Rate x; equation der(x) = 1; end Tank;",
    "Site/North/Plant.mo": 'within Site.North; model Plant "Not South" Tank tank; /* Spare */ end Plant;',
    "Site/North/Spare.mo": "within Site.North; model Spare end Spare;",
    "Site/South/package.mo": "within Site; package South end South;",
    "Site/South/Plant.mo": "within Site.South; model Plant end Plant;",
}


def test_only_the_files_that_a_model_can_reach_count(write):
    sources = gather(["Site", "North", "Plant"], [write(SITE) / "Site"], [])
    unused = {"Site/North/Spare.mo", "Site/South/package.mo", "Site/South/Plant.mo"}
    assert {source.label for source in sources.files} == set(SITE) - unused


def test_an_edit_rebuilds_the_models_that_use_it_and_no_others(write, monkeypatch):
    files = [write(SITE) / "Site"]
    first = compile_model("Site.North.Plant", files)

    write({"Site/South/Plant.mo": "within Site.South; model Plant half typed"})
    with monkeypatch.context() as without_programs:
        without_programs.delattr(subprocess, "Popen")
        again = compile_model("Site.North.Plant", files)
    assert (again.path, again.digest, again.rebuilt) == (first.path, first.digest, False)

    write({"Site/Rate.mo": 'within Site; type Rate = Real(unit="kg/s");'})
    assert "kg/s" in flat_equations("Site.North.Plant", files).read_text()
    assert gather(["Site", "North", "Plant"], files, []).digest != first.digest


@pytest.mark.parametrize(
    ("declaration", "resource"),
    [
        ('parameter String f = loadResource("modelica://Lib/Resources/a%20b.txt");', "Resources/a b.txt"),
        ('parameter String f = loadResource("modelica://Lib/Data/day_" + day);', "Data/day_1"),
        ('function f external "C" annotation (Include="#include <f.c>"); end f;', "Resources/Include/f.c"),
        ('parameter String f = loadResource("modelica://Lib/" + name);', "Data/a.txt"),
        ('parameter String f = loadResource("modelica://Lib/day_" + day);', "day_1"),
        ('function f external "C" annotation (IncludeDirectory="modelica://Lib"); end f;', "f.c"),
        (r'function f external "C" annotation (Include="#include \"../../../f.c\""); end f;', "../f.c"),
    ],
)
def test_data_files_and_c_code_are_part_of_the_key(write, declaration, resource):
    files = [write({"Lib/package.mo": f"model Lib {declaration} end Lib;", f"Lib/{resource}": "1"}) / "Lib"]
    before = gather(["Lib"], files, []).key
    assert gather(["Lib"], files, []).key == before
    write({f"Lib/{resource}": "22"})
    assert gather(["Lib"], files, []).key != before


MAKER = """
import sys, time
from pycosim.compiler import cache

def make(folder):
    (folder / "product").write_text("half")
    print("making", flush=True)
    sys.stdin.read()
    (folder / "product").write_text("whole")

print(cache.entry("key", "product", make)[0].read_text())
"""


def start_maker():
    return subprocess.Popen(
        [sys.executable, "-c", MAKER], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )


def test_runs_at_the_same_time_build_once(empty_cache):
    first = start_maker()
    assert first.stdout.readline() == "making\n"
    second = start_maker()
    with pytest.raises(subprocess.TimeoutExpired):
        second.wait(1)
    assert [maker.communicate()[0] for maker in (first, second)] == ["whole\n", "whole\n"]


def test_a_killed_build_leaves_nothing_that_is_used(empty_cache):
    with start_maker() as killed:
        assert killed.stdout.readline() == "making\n"
        killed.kill()
    assert start_maker().communicate()[0] == "making\nwhole\n"
    assert not list(empty_cache.rglob("*.partial"))


def test_entries_unused_for_a_month_are_dropped(empty_cache):
    def product(key):
        return cache.entry(key, "product", lambda folder: (folder / "product").touch())[0]

    unused, used = product("unused"), product("used")
    for path in (unused, used):
        os.utime(path.parent, (time.time() - 31 * 86400,) * 2)
    product("used")
    product("new")
    assert (unused.exists(), used.exists()) == (False, True)
