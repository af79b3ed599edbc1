# Sourced by the other scripts, with $root set. `prepare EXTRAS` makes sure that .venv holds the project and those extras.

unset PYTHONDONTWRITEBYTECODE  # nothing is compiled at set-up, so each run would do it afresh

prepare() {
    stamp="$root/.venv/ready-${1:-base}"
    # The stamp holds the checkout's path too: a moved or copied environment points at the old one.
    if { echo "$root"; cat "$root/pyproject.toml"; } | cmp -s - "$stamp"; then
        return
    fi
    for python in python3 python3.14 python3.13 python3.12 python3.11 python; do
        if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            "$python" "$root/scripts/install.py" "$root" "$stamp" "$1" >&2 </dev/null || exit 1
            return
        fi
    done
    echo "agentnet needs Python 3.11 or later on the PATH." >&2
    exit 1
}
