# Sourced by every script. Sets:
#   root    the checkout, which is also the working folder
#   cache   a folder for large downloads, shared by all checkouts
#   scratch a folder that is removed on exit; scratch/path/rectclip links to the checkout
#   sudo    what to put before a command that needs root
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cd "$root"
cache=${XDG_CACHE_HOME:-$HOME/.cache}/rectclip
sudo=
[[ $(id -u) == 0 ]] || sudo=sudo

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir -m 700 "$scratch/path"
ln -s "$root" "$scratch/path/rectclip"

# need_packages WHAT PACKAGE...: install Debian packages, or say what to install by hand.
need_packages() {
  local what=$1
  shift
  if ! command -v apt-get >/dev/null || ! command -v "${sudo:-true}" >/dev/null; then
    echo "Please install $what (on Debian: $*), then run this again." >&2
    echo "If QGIS's Python is not on PATH, name it in QGIS_PYTHON." >&2
    exit 1
  fi
  echo "Installing $what: $*"
  $sudo apt-get update -qq
  $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}
