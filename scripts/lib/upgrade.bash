# The installer's dealings with systemd: checking as the service will run, and seeing it start.

# Usage: check_as_service UNIT EQD CONFIG. Prints what `eqd check` says, and fails if that does.
# It runs under the unit and the user's drop-ins, whose user, groups and sandbox decide what it sees.
check_as_service() {
  local unit=/run/systemd/system/eqd-check.service said=/run/eqd-check.out status=0 drop_ins
  read -ra drop_ins <<<"$(systemctl show -P DropInPaths eqd)"
  {
    awk '/^ *\[/ { keep = /\[Service\]/ } keep' "$1" "${drop_ins[@]}"
    printf '%s=\n' Exec{Condition,StartPre,Start,StartPost,Reload,Stop,StopPost}
    printf '%s\n' Type=oneshot Restart=no WatchdogSec=0 "ExecStart=$2 check --config $3" \
      "StandardOutput=file:$said" StandardError=inherit \
      BindReadOnlyPaths=-%d:/run/credentials/eqd.service
  } >"$unit"
  : >"$said"
  systemctl daemon-reload
  systemctl start eqd-check 2>/dev/null || status=$?
  cat "$said"
  [ -s "$said" ] || journalctl -q -u eqd-check -n 5 -o cat
  systemctl reset-failed eqd-check 2>/dev/null || true
  rm -f "$unit" "$said"
  return "$status"
}

# Whether the service answers, has all that it needs, and can reach its board.
reaches_board() {
  local status
  status=$(/opt/eqd/venv/bin/eqd status --json --config /etc/eqd/eqd.toml 2>/dev/null) &&
    ! grep -qE '"state": "starting"|"name": "(start_blocked|link_lost|i2c_error)"' <<<"$status"
}

# Usage: starts_well HAD_BOARD. A board that was missing before is no fault of the new release.
starts_well() {
  local pid deadline
  systemctl start eqd || return
  pid=$(systemctl show -P MainPID eqd)
  deadline=$((SECONDS + 30))
  sleep 6  # longer than the watchdog
  while [ "$1" = yes ] && ! reaches_board; do
    ((SECONDS < deadline)) || return
    sleep 1
  done
  systemctl is-active --quiet eqd && [ "$(systemctl show -P MainPID eqd)" = "$pid" ]
}
