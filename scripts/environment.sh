# Sourced by the other scripts. `prepare NAME EXTRAS` makes the virtual environment NAME in the checkout,
# unless it is up to date, and sets $python. PYTHON chooses the interpreter that makes it.

root=$(CDPATH= cd -- "$(dirname -- "$0")/.." && pwd)

prepare() {
    venv="$root/$1"
    python="$venv/bin/python"
    stamp="$root $2 $(cksum <"$root/pyproject.toml")"
    if [ -x "$python" ] && [ "$(cat "$venv/stamp" 2>/dev/null)" = "$stamp" ]; then
        return
    fi
    base=${PYTHON:-$(command -v python3 || echo python)}
    if ! "$base" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
        echo "error: lagexact needs Python 3.11 or later; set PYTHON to one" >&2
        exit 2
    fi
    echo "Setting up $1 (once) ..." >&2
    install() {
        "$base" -m venv --clear "$venv" && "$python" -m pip install -q --disable-pip-version-check -e "$root$1"
    }
    if ! log=$(install "$2" 2>&1); then
        printf '%s\nerror: could not set up %s\n' "$log" "$venv" >&2
        exit 2
    fi
    echo "$stamp" >"$venv/stamp"
}
