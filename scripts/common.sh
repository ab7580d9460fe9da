# Sourced by the other scripts: installs what is missing, and leaves the shell in the checkout.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

debian_packages() {
    local missing=() package as_root=()
    for package in "$@"; do
        [[ $(dpkg-query -Wf '${Status}' "$package" 2>/dev/null) == *' installed' ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    command -v apt-get >/dev/null || {
        echo "This script needs Debian or Ubuntu. docs/station.md says how to install by hand." >&2
        exit 1
    }
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "${missing[@]}"
}

# The checkout with these extras, in .venv. Once that is done, starting needs no network.
python_packages() {
    local stamp=.venv/installed-$1
    [[ -x .venv/bin/pip ]] || python3 -m venv .venv
    if ! cmp -s pyproject.toml "$stamp"; then
        .venv/bin/pip install --disable-pip-version-check --editable ".[$1]"
        cp pyproject.toml "$stamp"
    fi
}

debian_packages python3-venv python3-dev gcc libc6-dev libsane-dev tesseract-ocr fonts-liberation fonts-dkg-handwriting
