#!/usr/bin/env bash
# Installs the project in every way that the manual gives, outside the checkout, and has each design a network and
# write its report. It needs Debian 12's QGIS, xvfb, conda or micromamba, and a package index. The ways trixie and
# testing need debootstrap and root, and keep the systems that they build beside the environments of ./run.
# Usage: scripts/prove_install.sh [debian] [desktop] [offline] [conda] [trixie] [testing] [wheel] [git] [python314]
#        (default: all)
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
work=$(mktemp -d "${TMPDIR:-/tmp}/opus proof ñ.XXXXXX")
trap 'rm -rf "$work"' EXIT
[ $# -gt 0 ] || set -- debian desktop offline conda trixie testing wheel git python314
# shellcheck source=scripts/environment.sh
source "$root/scripts/environment.sh"
fail() { echo "FAILED: $*" >&2 && exit 1; }

git clone --quiet "$root" "$work/clone"
cp "$root/scripts/prove_desktop.py" "$work"
"$root/run" package --out "$work/dist"
cd "$work"

# Of the system whose root folder is given, or else of this one.
python_version() { ${1:+chroot "$1"} /usr/bin/python3 -c 'import sys; print("%d.%d" % sys.version_info[:2])'; }

package_offline() { "$root/run" package --out "$work/dist" --offline linux --python "$@"; }

# Unpacks a zip into a new profile, as the plugin manager does.
new_profile() {
    home=$work/$1
    export HOME=$home QGIS_CUSTOM_CONFIG_PATH=$home QT_QPA_PLATFORM=offscreen XDG_RUNTIME_DIR=$home PROJ_NETWORK=OFF
    mkdir -m 700 "$home"
    python3 -m zipfile --extract "$work/dist/$2" "$home/profiles/default/python/plugins"
    data=$home/profiles/default/python/plugins/opus_water/sample_data
    process=$(command -v qgis_process.bin || command -v qgis_process) # Debian 12's script of that name is broken
    [ -z "${CONDA_PREFIX:-}" ] || process=$CONDA_PREFIX/bin/qgis_process
    "$process" plugins enable opus_water >"$home/log" 2>&1 || fail "the plugin does not load: $(cat "$home/log")"
}

design_in_qgis() {
    "$process" run opus:design --PIPES="$data/town.gpkg|layername=pipes" --NODES="$data/town.gpkg|layername=nodes" \
        --CATALOGUE="$data/catalogue.csv" --MIN_PRESSURE=20 --EVALUATIONS=400 --WORKERS=2 \
        --OUTPUT_PIPES="$home/out.gpkg" --OUTPUT_NODES="$home/out.gpkg" \
        --OUTPUT_REPORT="$home/report.html" --OUTPUT_TABLES="$home/tables.xlsx" >"$home/log" 2>&1
}

# The first run must refuse, and give a command. That command is run just as it is given.
install_by_message() {
    ! design_in_qgis || fail "this QGIS lacks nothing, so there is nothing to prove"
    grep --max-count=1 'needs Python packages' "$home/log" || fail "no word of the packages: $(cat "$home/log")"
    bash -c "$(grep --max-count=1 install_packages.py "$home/log")"
    ! compgen -G "$home/profiles/default/opus_water/*/numpy" || fail "a second numpy was installed"
}

expect_report() {
    grep --quiet '<svg\|data:image' "$home/report.html" && [ -s "$home/tables.xlsx" ] || fail "$1 wrote no report"
    echo "ok: $1: $(grep --ignore-case --max-count=1 'cost' "$home/log")"
}

expect_design() {
    design_in_qgis && grep --quiet '^FEASIBLE:.true' "$home/log" || fail "$1 did not design: $(cat "$home/log")"
    expect_report "$1"
}

use_system_qgis() {
    export PATH=/usr/bin:/bin
    unset PYTHONPATH CONDA_PREFIX QGIS_PLUGINPATH
}

install_from_index() {
    use_system_qgis
    new_profile "$1" opus_water.zip
    install_by_message
    expect_design "the zip in $("$process" --version 2>/dev/null | head -n 1 | cut -d ' ' -f 1-2), with packages from the index"
}

install_offline() {
    use_system_qgis
    new_profile "$1" "opus_water-linux-py$(python_version).zip"
    unset PIP_FIND_LINKS
    PIP_CONFIG_FILE=/dev/null PIP_NO_INDEX=1 install_by_message
    expect_design "the offline zip in the system's QGIS"
}

# The real window: the plugin manager, the offer, the sample town.
install_in_desktop() {
    export HOME=$work/$1 OPUS_ZIP=$work/dist/opus_water.zip
    unset QT_QPA_PLATFORM
    mkdir -p "$HOME/profiles/default/QGIS"
    printf '[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n' >"$HOME/profiles/default/QGIS/QGIS3.ini"
    cp "$work/prove_desktop.py" "$HOME"
    (cd "$HOME" && timeout 900 xvfb-run --auto-servernum --server-args='-screen 0 1366x768x24' \
        qgis --nologo --noversioncheck --profiles-path "$HOME" --code prove_desktop.py >log 2>&1) || fail "$(cat "$HOME/log")"
    grep --quiet 'Every limit is met' "$HOME/verdict" || fail "$(cat "$HOME/verdict")"
    echo "ok: the system's QGIS desktop: $(cat "$HOME/verdict")"
}

prove_debian() { install_from_index debian; }

prove_offline() {
    package_offline "$(python_version)"
    install_offline offline
}

# With Debian's old shapely in memory. It leaves its pictures in dist/.
prove_desktop() {
    use_system_qgis
    apt-get download -qq python3-shapely 2>/dev/null
    dpkg --extract python3-shapely*.deb old
    export PYTHONPATH=$work/old/usr/lib/python3/dist-packages
    mkdir -p "$root/dist"
    trap 'cp "$work"/desktop/*.png "$root/dist"' EXIT
    install_in_desktop desktop
}

build_debian() {
    debootstrap --variant=minbase "$1" "$prefix"
    DEBIAN_FRONTEND=noninteractive chroot "$prefix" apt-get install --yes -qq --no-install-recommends \
        qgis qgis-providers python3-qgis python3-pip ca-certificates fonts-dejavu-core xvfb xauth
}

# Runs a command of this script in the system at $prefix, which trusts this machine's certificates.
# The mounts are in a namespace that ends with the command.
in_debian() {
    work=$work unshare --mount bash -euc '
        mkdir -p "$0/work"
        mount --bind "$work" "$0/work"
        for folder in /dev /proc /etc/ssl/certs; do mount --rbind "$folder" "$0$folder"; done
        cp /etc/resolv.conf "$0/etc"
        work=/work LC_ALL=C.UTF-8 TMPDIR=/tmp chroot "$0" bash -euo pipefail -c "$1"
    ' "$prefix" "$(declare -f); $*"
}

# Another release of Debian, with its QGIS. The second argument is a Python expression of what it is here to prove.
prove_release() {
    prefix=$cache/debian-$1
    build_once build_debian "$1"
    chroot "$prefix" /usr/bin/python3 -c "import sys, numpy; print(sys.version, numpy.__version__); assert $2" ||
        fail "in $1 it is no longer so that $2"
    package_offline "$(python_version "$prefix")" --complete # Debian's QGIS may come without scipy
    in_debian install_from_index "$1"
    in_debian install_offline "$1-offline"
    in_debian install_in_desktop "$1-desktop"
}

prove_trixie() { prove_release trixie "numpy.lib.NumpyVersion(numpy.__version__) < '2.2.6'"; }

prove_testing() { prove_release testing "sys.version_info >= (3, 14)"; }

# The environment of ./run has every package. A copy made of links, less some of them, stands for a QGIS that has not.
prove_conda() {
    prepare_environment
    [ -n "${CONDA_PREFIX:-}" ] || fail "there is no conda, mamba or micromamba"
    local library lacking=$work/lacking
    library=$(python -c 'import os, sys; print(os.path.relpath(os.path.dirname(os.__file__), sys.prefix))')
    mkdir -p "$lacking/$library/site-packages"
    ln -s "$prefix/bin" "$lacking"
    find "$prefix/$library" -mindepth 1 -maxdepth 1 ! -name site-packages -exec ln -s -t "$lacking/$library" {} +
    find "$prefix/$library/site-packages" -mindepth 1 -maxdepth 1 ! -name 'wntr*' ! -name 'openpyxl*' \
        -exec ln -s -t "$lacking/$library/site-packages" {} +
    export PYTHONHOME=$lacking PYTHONPATH=$prefix/share/qgis/python:$prefix/share/qgis/python/plugins
    unset QGIS_PLUGINPATH
    new_profile conda opus_water.zip
    install_by_message
    expect_design "the zip in conda's QGIS, with packages from the index"
}

design_without_qgis() {
    home=$work/$1
    unset PYTHONPATH
    "${4:-python3}" -m venv "$home"
    "$home/bin/python" -m pip install --quiet --no-compile "$2"
    ! "$home/bin/python" -c 'import qgis' 2>/dev/null || fail "the environment has QGIS"
    [ ! -d clone/i18n ] || compgen -G "$home/lib/*/site-packages/opus_water/i18n/*.mo" >/dev/null || fail "no translations"
    "$home/bin/opus-water" design clone/sample_data/town.gpkg --catalogue clone/sample_data/catalogue.csv \
        --min-pressure 20 --evaluations 400 --workers 2 --out "$home/out.gpkg" \
        --report "$home/report.html" --tables "$home/tables.xlsx" >"$home/log" 2>&1 || fail "$1: $(cat "$home/log")"
    expect_report "$3"
}

prove_wheel() { design_without_qgis wheel "$(ls "$work"/dist/*.whl)" "the wheel, with no QGIS"; }

prove_git() {
    local url
    url=$(python3 -c 'import pathlib; print(pathlib.Path("clone").absolute().as_uri())')
    design_without_qgis git "git+$url" "pip install git+file://, with no QGIS"
}

# wntr has no wheel for this Python, so pip compiles it.
prove_python314() {
    local conda
    conda=$(command -v micromamba || command -v mamba || command -v conda) || fail "there is no conda, mamba or micromamba"
    prefix=$cache/python314 # not in $work, since conda's Python cannot compile from a folder with a space in its name
    build_once "$conda" create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge python=3.14
    design_without_qgis python314 ./clone "pip install . on Python 3.14, with no QGIS" "$prefix/bin/python"
}

for way in "$@"; do ("prove_$way"); done
