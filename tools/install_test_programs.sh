#!/bin/sh
# Provides what the tests drive: Chromium, redis-server, nginx, waitress and git.
# Those on the PATH are used as they are. Tests whose server cannot be had are skipped by name.
set -eu
python=$1
programs=$("$python" -c "import sys; print(sys.prefix)")/programs
PATH=$PATH:/usr/sbin:$programs/bin

has() { command -v "$1" >/dev/null 2>&1; }
is_debian_root() { [ "$(id -u)" = 0 ] && grep -qsx ID=debian /etc/os-release; }
apt_update() {
    [ "${is_updated:-}" ] || apt-get update -qq
    is_updated=yes
}
apt_install() {
    apt_update
    DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "$@" >/dev/null
}

# Unpacked and not installed, so that it needs no root and starts no system service.
from_debian() {
    has apt-get || return
    if is_debian_root; then apt_update || return; fi
    missing=$(apt-get install -s --no-install-recommends "$1" | awk '/^Inst /{print $2}')
    root=$programs/$1
    mkdir -p "$root" "$programs/bin"
    # shellcheck disable=SC2086
    (cd "$root" && apt-get download -qq -o APT::Sandbox::User="$(id -un)" $missing) || return
    for package in "$root"/*.deb; do
        dpkg -x "$package" "$root" && rm "$package" || return
    done
    program=$(find "$root/usr/bin" "$root/usr/sbin" -name "$1" 2>/dev/null | head -n 1)
    [ "$program" ] || return
    libraries=$(find "$root" -name '*.so.*' -exec dirname {} \; | sort -u | paste -sd: -)
    printf '#!/bin/sh\nLD_LIBRARY_PATH="%s" exec "%s" "$@"\n' "$libraries" "$program" \
        >"$programs/bin/$1"
    chmod +x "$programs/bin/$1"
}

from_conda_forge() {
    conda=$(command -v micromamba || command -v mamba || command -v conda) || return
    "$conda" create -qy -p "$programs/conda-$1" --override-channels -c conda-forge "$1" || return
    mkdir -p "$programs/bin"
    program=$(find "$programs/conda-$1/sbin" "$programs/conda-$1/bin" -name "$1" 2>/dev/null | head -n 1)
    [ "$program" ] && ln -sf "$program" "$programs/bin/$1"
}

if ! { has "${CHROMIUM:-chromium}" || has chromium-headless-shell || has chromium-browser ||
    has google-chrome; }; then
    if is_debian_root; then
        apt_install chromium-headless-shell fonts-dejavu-core || apt_install chromium fonts-dejavu-core
    elif [ "$(id -u)" = 0 ]; then
        "$python" -m playwright install --with-deps chromium
    else
        "$python" -m playwright install chromium
    fi
fi

for server in redis-server nginx; do
    has $server || from_debian $server || from_conda_forge $server ||
        echo "Neither apt nor conda-forge gave $server, so its tests cannot run." >&2
done

# The server for Windows, which requirements.txt installs only there.
if ! "$python" -c "import waitress" 2>/dev/null; then
    "$python" -m pip install -q "$(grep -o '^waitress==[0-9.]*' requirements.txt)"
fi

if ! has git && is_debian_root; then
    apt_install git
fi
