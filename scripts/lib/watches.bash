# The installer's dealings with the configs of `eqd watch`.

# Usage: add_watch EXAMPLE CONFIG. A new one gets a port that no other config names.
add_watch() {
  local port=9787 folder=${2%/*}
  [ ! -e "$2" ] || return 0
  mkdir -p "$folder"
  # The board's daemon has the first by default.
  if [ -e "$folder/../eqd.toml" ]; then port=9788; fi
  while grep -qsE "^listen *=.*:$port\b" "$folder"/*.toml "$folder/../eqd.toml"; do port=$((port + 1)); done
  sed "s/:9787/:$port/" "$1" >"$2"
}

# Usage: check_watches FOLDER EQD. Ends the script if that eqd could not run one of them.
check_watches() {
  local each said
  for each in "$1"/*.toml; do
    [ -e "$each" ] || continue
    said=$("$2" check --config "$each" 2>&1) ||
      fail "eqd watch could not run with $each:"$'\n'"$said"$'\n'"Mend that and run this again. Nothing in use has been changed."
  done
}
