#!/usr/bin/env bash
# Runs the installer and the solver's tests on Windows' Python, under wine. QGIS itself is not run.
# It needs wine, micromamba and a package index. What it builds is kept beside the environments of ./run.
# Usage: scripts/prove_windows.sh                            both
#        scripts/prove_windows.sh install                    the installer, from the index and from an offline zip
#        scripts/prove_windows.sh test [PYTEST ARGUMENTS]    the tests (default: tests/solver)
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
# shellcheck source=scripts/environment.sh
source "$root/scripts/environment.sh"
have wine || fail "Install wine (on Debian, the packages wine and wine64), and run this again."
have micromamba || fail "Install micromamba, and run this again."

python_version=3.12 # as in QGIS 3.34 to 3.44 for Windows
in_qgis=(matplotlib numpy pip requests scipy)
# This machine's pip does not see that pytest and pandas ask for the last two on Windows. EPANET 2.3 has no wheel there.
for_tests=(epyt pytest colorama tzdata)

prefix=$cache/windows-$({ echo "$python_version ${in_qgis[*]} ${for_tests[*]}" && cat "$root/requirements-system.txt"; } | digest)
export WINEPREFIX=$prefix/wine WINEDEBUG=-all LC_ALL=C.UTF-8 OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
# numpy needs Microsoft's own C runtime, which conda-forge supplies. With no debugger, a crash ends the run.
export WINEDLLOVERRIDES='ucrtbase=n,b;mscoree,mshtml,winedbg.exe=d'
unset PYTHONPATH PYTHONHOME

# Wine's drive Z: is the root folder.
windows_path() { echo "Z:${1//\//\\}"; }

# Python cannot start on the streams that wine makes of a file or a terminal, so it gets pipes.
windows_python() { true | wine "$prefix/$1/python.exe" "${@:2}" 2>&1 | cat; }

# By this machine's pip, which is far faster than one under wine.
add_packages() {
    python3 -m pip install --quiet --no-compile --no-warn-conflicts --only-binary :all: --platform win_amd64 \
        --python-version "$python_version" --target "$prefix/$1/Lib/site-packages" "${@:2}"
}

# Two Pythons: "qgis" has only what a QGIS brings, and "tests" has everything.
build_pythons() {
    CONDA_OVERRIDE_WIN=10 micromamba create --yes --quiet --prefix "$prefix/qgis" --platform win-64 \
        --override-channels --channel conda-forge "python=$python_version"
    rm -r "${prefix:?}/qgis/lib" # pip, laid out for Linux, which would hide the folder Lib
    rm "$prefix/qgis/DLLs/_wmi.pyd" # wine 8 crashes or hangs in its queries, and Python does without
    wineboot --init
    winecfg -v win10
    cp --archive --link "$prefix/qgis" "$prefix/tests"
    add_packages qgis "${in_qgis[@]}"
    add_packages tests "${in_qgis[@]}" "${for_tests[@]}" --requirement "$root/requirements-system.txt"
}

# Unpacks a zip into a new profile, runs its installer, and designs with the packages that this put in the profile.
install_and_design() {
    local profile=$work/$1
    local plugins=$profile/python/plugins
    local data=$plugins/opus_water/sample_data
    python3 -m zipfile --extract "$work/dist/$1.zip" "$plugins"
    windows_python qgis "$(windows_path "$plugins/opus_water/install_packages.py")" "$(windows_path "$profile")" "${@:2}"
    local packages=("$profile"/opus_water/*)
    [ ! -e "${packages[0]}/numpy" ] || fail "A second numpy was installed."
    PYTHONPATH="$(windows_path "$plugins");$(windows_path "${packages[0]}")" windows_python qgis \
        -m opus_water.solver.cli design "$(windows_path "$data/r28.inp")" \
        --catalogue "$(windows_path "$data/r28_catalogue.csv")" --min-pressure 15 --evaluations 400 --workers 2 \
        --out "$(windows_path "$profile/out.inp")" --report "$(windows_path "$profile/report.html")" \
        --tables "$(windows_path "$profile/tables.xlsx")"
    [ -s "$profile/report.html" ] && [ -s "$profile/tables.xlsx" ] || fail "$1.zip wrote no report."
    echo "ok: $1.zip on Windows' Python $python_version"
}

prove_install() {
    local offline=opus_water-windows-py$python_version
    work=$(mktemp -d "${TMPDIR:-/tmp}/opus proof ñ.XXXXXX")
    trap 'rm -rf "$work"' EXIT
    "$root/run" package --out "$work/dist" --offline windows --python "$python_version"
    install_and_design opus_water
    install_and_design "$offline" --wheels "$(windows_path "$work/$offline/python/plugins/opus_water/wheels")"
}

prove_test() {
    # Subprocesses import the package by its own name, which the checkout's folder need not have.
    local plugins
    plugins=$prefix/checkouts/$(echo "$root" | digest)
    mkdir -p "$plugins"
    ln -sfn "$root" "$plugins/opus_water"
    cd "$root"
    # The option names the tests to run where the arguments name none.
    PYTHONPATH=$(windows_path "$plugins") windows_python tests -m pytest --override-ini testpaths=tests/solver "$@"
}

mkdir -p "$cache"
build_once build_pythons
case ${1:-} in
"")
    prove_install
    prove_test
    ;;
install) prove_install ;;
test) prove_test "${@:2}" ;;
*) fail "Usage: scripts/prove_windows.sh [install | test [PYTEST ARGUMENTS]]" ;;
esac
