# Sourced by ./run, which sets $root and $command: builds and enters an environment with QGIS and the Python packages.
# Environments are large, so they are kept outside the checkout, named after the files that describe them.

cache=${OPUS_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/opus-water}

say() { echo "run: $*" >&2; }
fail() { say "$*" && exit 1; }
have() { command -v "$1" >/dev/null; }
digest() { cksum | cut -d ' ' -f 1; }

prepare_environment() {
    local conda
    mkdir -p "$cache"
    conda=$(command -v micromamba || command -v mamba || command -v conda || true)
    if [ -n "$conda" ] && [ "${command:-}" = test ]; then prepare_postgis "$conda"; fi
    if [ -n "$conda" ] && [ "${OPUS_QGIS:-}" != system ]; then
        prefix=$cache/conda-$(cat "$root/environment.yml" "$root/requirements-dev.txt" | digest)
        build_once build_conda "$conda"
        enter_conda
    else
        prefix=$cache/system-$(cat "$root/requirements-system.txt" "$root/requirements-dev.txt" | digest)
        have qgis_process || install_qgis
        build_once build_venv
        enter_venv
    fi

    local home
    home=$cache/checkouts/$(echo "$root" | digest)-$(basename "$prefix")
    mkdir -p "$home/plugins"
    [ -L "$home/plugins/opus_water" ] || ln -sfn "$root" "$home/plugins/opus_water"
    export QGIS_PLUGINPATH=$home/plugins QGIS_CUSTOM_CONFIG_PATH=$home/profile
    export PYTHONPATH=$home/plugins${PYTHONPATH:+:$PYTHONPATH}
    export QT_QPA_PLATFORM=offscreen PROJ_NETWORK=OFF OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
    export XDG_RUNTIME_DIR=${XDG_RUNTIME_DIR:-$home/runtime}
    [ -d "$XDG_RUNTIME_DIR" ] || mkdir -m 700 "$XDG_RUNTIME_DIR" 2>/dev/null || true
}

# A build that was cut off leaves no mark, and so is begun again. Two runs at once take turns.
build_once() {
    [ -e "$prefix/.ready" ] || (
        if have flock; then flock 9; fi
        [ ! -e "$prefix/.ready" ] || exit 0
        say "Setting up $prefix. This takes a few minutes, once."
        rm -rf "$prefix"
        "$@" >&2
        touch "$prefix/.ready"
    ) 9>"$prefix.lock"
}

# The tests start a server from these programs. It refuses to run as root, and no other user can read root's home.
prepare_postgis() {
    local prefix folder=$cache mask
    [ "$(id -u)" != 0 ] || folder=/var/cache/opus-water
    prefix=$folder/postgis-$(digest <"$root/tests/postgis.yml")
    mask=$(umask)
    umask 022
    mkdir -p "$folder"
    build_once create_conda "$1" "$root/tests/postgis.yml"
    umask "$mask"
    export OPUS_TEST_POSTGIS=$prefix/bin
}

create_conda() {
    local yes=--yes
    [ "$(basename "$1")" = micromamba ] || yes=
    CONDA_ALWAYS_YES=true MAMBA_ALWAYS_YES=true "$1" env create $yes --quiet --prefix "$prefix" --file "$2"
}

build_conda() {
    create_conda "$1" "$root/environment.yml"
    "$prefix/bin/python" -m pip install --quiet --requirement "$root/requirements-dev.txt"
}

enter_conda() {
    export CONDA_PREFIX=$prefix PATH=$prefix/bin:$PATH
    local script
    set +eu # the packages' own scripts are not written for these options
    for script in "$prefix"/etc/conda/activate.d/*.sh; do source "$script" >/dev/null 2>&1; done
    set -eu
}

apt_install() {
    local sudo=
    [ "$(id -u)" = 0 ] || sudo=sudo
    say "Installing with apt: $*"
    $sudo apt-get update -qq >&2
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install --yes -qq --no-install-recommends "$@" >&2
}

install_qgis() {
    have apt-get || fail "Install micromamba, or QGIS 3.22 or later with its Python bindings, and run this again."
    apt_install qgis qgis-providers python3-qgis python3-venv python3-scipy fonts-dejavu-core
}

build_venv() {
    local python found=
    for python in /usr/bin/python3 python3; do
        if "$python" -c 'import qgis.core' 2>/dev/null; then found=$python && break; fi
    done
    [ -n "$found" ] || fail "Install QGIS's Python bindings (python3-qgis), or micromamba, and run this again."
    if ! "$found" -c 'import ensurepip' 2>/dev/null && have apt-get; then apt_install python3-venv; fi
    "$found" -m venv --system-site-packages "$prefix"
    # A second numpy would break GDAL's bindings, so pip is held to the versions that QGIS came with.
    "$prefix/bin/python" -m pip list --format=freeze | { grep -iE '^(numpy|scipy|matplotlib)==' || true; } >"$prefix/constraints.txt"
    "$prefix/bin/python" -m pip install --quiet --constraint "$prefix/constraints.txt" \
        --requirement "$root/requirements-system.txt" --requirement "$root/requirements-dev.txt"
}

enter_venv() {
    local packages=("$prefix"/lib/python3*/site-packages)
    # Debian 12's qgis_process is a script that adds an option which the program itself refuses.
    if have qgis_process.bin && [ ! -e "$prefix/bin/qgis_process" ]; then
        ln -sf "$(command -v qgis_process.bin)" "$prefix/bin/qgis_process"
    fi
    export PATH=$prefix/bin:$PATH
    export PYTHONPATH=${packages[0]}:/usr/share/qgis/python/plugins${PYTHONPATH:+:$PYTHONPATH}
}

enable_plugin() {
    local mark=$QGIS_CUSTOM_CONFIG_PATH/.enabled
    if [ ! -e "$mark" ]; then
        mkdir -p "$QGIS_CUSTOM_CONFIG_PATH"
        qgis_process plugins enable opus_water >"$mark.log" 2>&1 || grep -q 'already enabled' "$mark.log" ||
            fail "QGIS could not enable the plugin: see $mark.log"
        touch "$mark"
    fi
}
