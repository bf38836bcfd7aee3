# Shared by the scripts that run in a checkout: puts the checkout's own virtual environment on the path.

cd "$(dirname "${BASH_SOURCE[0]}")/../.." || exit
export PYBAMM_DISABLE_TELEMETRY=true
# Many images forbid caching bytecode. Each of the tests' daemons would then compile every library.
unset PYTHONDONTWRITEBYTECODE

# Installs those of the named Debian packages that are missing.
need_packages() {
  if ! command -v apt-get >/dev/null; then
    echo "This is not Debian, so install these yourself: $*" >&2
    return
  fi
  local package missing=() sudo=()
  for package in "$@"; do
    [ "$(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  if [ "$(id -u)" != 0 ]; then
    sudo=(sudo)
    if ! sudo true 2>/dev/null; then
      echo "Some packages are missing. As root, run: apt-get install ${missing[*]}" >&2
      exit 1
    fi
  fi
  echo "Installing ${missing[*]}" >&2
  "${sudo[@]}" apt-get update -qq
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -yqq --no-install-recommends "${missing[@]}" >/dev/null
}

# Debian's Python can make an environment without python3-venv, but cannot put pip in it. This
# takes pip from its package without installing that, so it needs no root.
borrow_pip() (
  command -v apt-get >/dev/null && mkdir -p .venv/borrowed && cd .venv/borrowed || exit
  trap 'cd .. && rm -rf borrowed' EXIT
  # The system's package lists may be missing or stale, and only root can renew those.
  local apt=(apt-get -qq -o "Dir::State::Lists=$PWD" -o "Dir::Cache=$PWD")
  "${apt[@]}" update && "${apt[@]}" download python3-pip-whl && dpkg-deb -x python3-pip-whl_*.deb . || exit
  local wheel=(usr/share/python-wheels/pip-*.whl)
  ../bin/python "${wheel[0]}/pip" install -q --no-index --no-compile "${wheel[0]}"
)

# The system's own comes first. The service runs on it, and its build is faster than most.
find_python() {
  local python
  for python in /usr/bin/python3 python3; do
    if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
      echo "$python"
      return
    fi
  done
  echo "eqd needs Python 3.11 or later." >&2
  return 1
}

make_venv() {
  local python
  python=$(find_python) || exit
  if ! "$python" -c 'import ensurepip' 2>/dev/null; then
    if [ "$(id -u)" != 0 ] && "$python" -m venv --without-pip .venv && borrow_pip; then return; fi
    need_packages python3-venv
  fi
  "$python" -m venv .venv
}

# Installs the given requirement, unless it has been since the pins last changed.
need_python() {
  [ -x .venv/bin/pip ] || make_venv
  local stamp
  stamp=.venv/installed-$(echo "$PWD $1" | cat - pyproject.toml constraints.txt | cksum | cut -d' ' -f1)
  if [ ! -e "$stamp" ]; then
    echo "Installing eqd into .venv" >&2
    .venv/bin/python -m pip install -q --no-compile --disable-pip-version-check -c constraints.txt -e "$1"
    touch "$stamp"
  fi
  PATH=$PWD/.venv/bin:$PATH:/usr/sbin
}
