# Finds Pythons and keeps virtual environments for Testing/run and .ci/run, which source this.

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
cache=${ILPU_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/ilpu-unwrap}

# find_python VERSION...: print the first working Python of one of these versions.
find_python() {
  local version candidate
  for version; do
    for candidate in "python$version" "${PYENV_ROOT:-$HOME/.pyenv}/versions/$version".*/bin/python \
      "$(uv python find --no-project "$version" 2>/dev/null)"; do
      "$candidate" -c 'import sys, venv; print(sys.executable)' 2>/dev/null && return
    done
  done
  echo "Found no Python of version: $*" >&2
  return 1
}

python_version() { "$1" -c 'import sys; print("%d.%d" % sys.version_info[:2])'; }

# apt_install PACKAGE...: install those that are missing; fails where that is not possible.
apt_install() {
  command -v apt-get >/dev/null || return 1
  local package missing=() as_root=()
  for package; do
    [[ $(dpkg-query -W -f '${Status}' "$package" 2>/dev/null) == *"ok installed" ]] ||
      missing+=("$package")
  done
  [ ${#missing[@]} -eq 0 ] && return
  echo "Installing with apt: ${missing[*]}"
  [ "$(id -u)" -eq 0 ] || as_root=(sudo -n)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# make_venv PYTHON FOLDER: make the environment, unless a working one is there.
make_venv() {
  "$2/bin/python" -c 'import pip' 2>/dev/null && return
  "$1" -c 'import ensurepip' 2>/dev/null || apt_install "python$(python_version "$1")-venv"
  "$1" -m venv --clear "$2"
}

# pip_install FOLDER ARGUMENT...
pip_install() {
  local venv=$1
  shift
  "$venv/bin/python" -m pip install --quiet --disable-pip-version-check "$@"
}

# install_checkout FOLDER EXTRAS [REQUIREMENT...]: point the environment at this checkout's own
# files, and compile its kernel. pip runs again when the checkout's place, pyproject.toml or the
# arguments change.
install_checkout() {
  local venv=$1 extras=$2 wanted
  shift 2
  apt_install gcc libc6-dev || true
  "$venv/bin/python" "$checkout/ILPUUnwrap/ilpu/_kernel/building.py" || true
  wanted=$(echo "$checkout $extras $*" | cat - "$checkout/pyproject.toml" | cksum)
  [ "$(cat "$venv/installed" 2>/dev/null)" = "$wanted" ] && return
  echo "Installing the checkout and its dependencies in $venv"
  rm -f "$venv/installed"
  pip_install "$venv" --editable "$checkout$extras" "$@"
  echo "$wanted" >"$venv/installed"
}
