# Sourced by the other scripts: makes .venv if it is missing or outdated, and sets $root and $bin.
# The argument names the extras of pyproject.toml to install.
root=$(CDPATH='' cd -- "$(dirname -- "$0")/.." && pwd)
bin=$root/.venv/bin

find_python() {
    for candidate in ${PYTHON:-python3 python3.13 python3.12 python3.11 python}; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "pycosim needs Python 3.11 or newer. Install it, or set PYTHON to its path." >&2
    return 1
}

set_up() {
    # The path is part of the stamp, as an environment does not survive being moved.
    wanted="$root $(cksum < "$root/pyproject.toml")"
    stamp=$root/.venv/installed-$1
    [ "$(cat "$stamp" 2>/dev/null)" = "$wanted" ] && return
    echo "Setting up $root/.venv. This takes a few minutes, once." >&2
    python=$(find_python)
    if ! "$bin/python" -m pip --version >/dev/null 2>&1 && ! "$python" -m venv "$root/.venv" >/dev/null 2>&1; then
        # Debian and Ubuntu ship Python without the part that puts pip into an environment.
        "$python" -m venv --without-pip "$root/.venv"
        if ! "$python" -m pip --python "$bin/python" install --quiet pip >&2; then
            echo "This Python has neither ensurepip nor pip. On Debian or Ubuntu: apt install python3-venv" >&2
            return 1
        fi
    fi
    "$bin/python" -m pip install --quiet --disable-pip-version-check --editable "$root[$1]" >&2
    "$bin/python" -m compileall -q "$root/pycosim" "$root/controllers" >&2
    echo "$wanted" > "$stamp"
}
