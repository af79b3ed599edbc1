# Sourced by the other scripts, with $root set. `prepare EXTRAS` makes sure that .venv holds the project and those extras.

unset PYTHONDONTWRITEBYTECODE  # nothing is compiled at set-up, so each run would do it afresh

# Prints the first Python on the PATH for which the solvers have wheels. pyproject.toml lists the same versions.
supported_python() {
    probe='import sys; sys.exit(sys.implementation.name != "cpython" or not (3, 11) <= sys.version_info[:2] <= (3, 14))'
    for python in python3 python3.14 python3.13 python3.12 python3.11 python; do
        if "$python" -c "$probe" >/dev/null 2>&1 </dev/null; then
            echo "$python"
            return
        fi
    done
    echo "agentnet needs CPython 3.11 to 3.14 on the PATH, since its solvers are built for no other." >&2
    if found=$(python3 --version 2>/dev/null); then
        echo "Here python3 is $found. Install one of those beside it, and run this again." >&2
    fi
    return 1
}

prepare() {
    stamp="$root/.venv/ready-${1:-base}"
    # The stamp holds the checkout's path too: a moved or copied environment points at the old one.
    if { echo "$root"; cat "$root/pyproject.toml"; } | cmp -s - "$stamp"; then
        return
    fi
    python=$(supported_python) || exit 1
    "$python" "$root/scripts/install.py" "$root" "$stamp" "$1" >&2 </dev/null || exit 1
}
