# Shared by install and uninstall: what eqd lays out, outside /opt/eqd and the user's own files.

units=etc/systemd/system
# shellcheck disable=SC2034  # the scripts that source this use it
system_files=(
  usr/local/bin/eqd
  etc/eqd/eqd.toml.example
  etc/sysusers.d/eqd.conf
  "$units/eqd.service"
  "$units/eqd-watch@.service"
  "$units/pigpiod.service.d/zz-eqd.conf"
  "$units/pigpiod.service.d/eqd-loopback.conf"  # the name in earlier releases
)

fail() { echo "${0##*/}: $*" >&2; exit 1; }

# Sets `root` from --root's folder. An empty one stands for the running system.
set_root() {
  [ -n "$1" ] || fail "--root needs a folder."
  root=$(realpath -m "$1")
}

# Ends the script unless it may change what is under `root`, and no other copy is doing so.
take_root() {
  [ -n "$root" ] || [ "$(id -u)" = 0 ] || fail "run it with sudo, or give --root DIR."
  [ -n "$root" ] || [ -d /run/systemd/system ] || fail "systemd is not running. Give --root DIR."
  mkdir -p "$root/opt/eqd"
  exec {lock}<"$root/opt/eqd"
  flock -n "$lock" || fail "another install or uninstall is running."
}
