# A comparison with NaN is false, and min_over_time skips it, so an unknown value fires nothing.
groups:
  - name: eqd
    rules:
      - alert: EqdDown
        expr: up{job="eqd"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer, so it may not be balancing."
          advice: Check the Pi and its network, then `systemctl status eqd`.

      - alert: EqdFaultLatched
        expr: eqd_fault_latched == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} is stopped by the latched fault {{ $labels.fault }}."
          advice: "`eqd status` says what to check. Fix the cause, then run `eqd reset`."

      - alert: EqdCellOutOfLimits
        expr: eqd_fault_active{fault=~"over_voltage|under_voltage|over_temperature"} == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} reports {{ $labels.fault }}."
          advice: Stop the charger and the load, and inspect the pack. eqd cannot disconnect it.

      - alert: EqdFaultPersists
        expr: |
          eqd_fault_active{fault!~"over_voltage|under_voltage|over_temperature"} == 1
          unless eqd_fault_latched == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is stopped by {{ $labels.fault }}."
          advice: "`eqd status` says what to check. Balancing resumes when the cause has gone."

      - alert: EqdReadingsStale
        # Some BMSs publish only once a minute.
        expr: eqd_reading_age_seconds > 15 unless eqd_reading_age_seconds < eqd_stale_after_seconds
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} is not reading its cells."
          advice: "`eqd status` and the log say why. With a board, check the I2C wiring and run `eqd doctor`."

      # The farthest cell can wait hours for its turn, but this falls with every useful transfer.
      - record: instance:eqd_cell_deviation_volts:mean_abs
        expr: avg without (cell) (abs(eqd_cell_deviation_volts))

      # Load and transfers only add to a deviation, so its minimum is nearest to the rested value.
      # A strategy that counts charge leaves voltages unequal on purpose: see the next alert.
      - alert: EqdImbalanceNotShrinking
        expr: |
          min_over_time(eqd_max_deviation_volts[12h]) > 2 * eqd_tolerance_volts
          and
            min_over_time(instance:eqd_cell_deviation_volts:mean_abs[6h])
            > 0.99 * min_over_time(instance:eqd_cell_deviation_volts:mean_abs[6h] offset 6h)
          unless ignoring (reason)
            max_over_time(eqd_idle_reason{reason=~"plateau|under_load|paused|fault|below_start|leaking|watching|loan|weakest|costly|emptied|contradicted"}[12h]) == 1
          unless max_over_time(eqd_counting[12h]) == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is far outside its band, and no better for 6 hours."
          advice: If `eqd status` shows it idle, see why. If not, look for a leak, and calibrate.

      # Lending makes work on purpose, and may never take all of it back.
      # A bound stands still while a cell that is far behind catches up unseen.
      - alert: EqdWorkNotShrinking
        expr: |
          min_over_time(eqd_work_left_coulombs[3d]) > 0.05 * eqd_capacity_coulombs
          and
            min_over_time(eqd_work_left_coulombs[3d])
            > 0.99 * min_over_time(eqd_work_left_coulombs[3d] offset 3d)
          and eqd_counting == 1
          unless max_over_time(eqd_work_is_bound[6d]) == 1
          unless ignoring (aim) max_over_time(eqd_transfer_aim{aim="lending"}[6d]) == 1
          unless ignoring (reason)
            avg_over_time(eqd_idle_reason{reason=~"paused|fault|below_start|leaking|watching|loan|weakest|costly|emptied|contradicted"}[6d]) > 0.25
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is far from matched, and no nearer for 3 days."
          advice: If `eqd status` shows it idle, see why. If not, the cells drift faster than the converter mends them.

      # These look back 15 minutes, so that a restart does not resolve them.
      - alert: EqdCellLeaks
        expr: max_over_time(eqd_cell_suspect{cause="leak"}[15m]) == 1
        for: 30m
        labels: {severity: critical}
        annotations:
          summary: "Cell {{ $labels.cell }} of {{ $labels.instance }} loses charge by itself."
          advice: It may have an internal short. `eqd status` gives the rate. Take it out of use and test it.

      - alert: EqdBadConnection
        expr: max_over_time(eqd_cell_suspect{cause=~"high_resistance|open_wire"}[15m]) == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "Cell {{ $labels.cell }} of {{ $labels.instance }} is a suspect for {{ $labels.cause }}."
          advice: Check its joints, links, tap and fuse for heat and torque, and then the cell. A balancer cannot help.

      - alert: EqdCellWeak
        expr: max_over_time(eqd_cell_suspect{cause="low_capacity"}[15m]) == 1
        for: 1d
        labels: {severity: info}
        annotations:
          summary: "Cell {{ $labels.cell }} of {{ $labels.instance }} holds less than the rest."
          advice: "`eqd status` says by how much. Replace the cell if it gets worse."

      # A daemon that has stopped exports nothing, so its last word counts.
      - alert: EqdLoanStranded
        expr: |
          (
            eqd_loan_stranded == 1
            or (
              max without (cell) (last_over_time(eqd_cell_loan_coulombs[7d]))
              > 0.005 * last_over_time(eqd_capacity_coulombs[7d])
              and up == 0
            )
          )
          unless last_over_time(eqd_charger_heeds_highest_cell[7d]) == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has stopped with a loan in a cell, which a full charge could overcharge."
          advice: Let eqd run before the pack is full, or watch that cell's voltage. `eqd status` or the log names it.

      - alert: EqdConfigContradicted
        expr: max_over_time(eqd_contradicted[15m]) == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "The readings of {{ $labels.instance }} contradict its {{ $labels.what }}."
          advice: "`eqd status` says how. Mend the sensor or the key."

      - alert: EqdPaused
        expr: eqd_paused == 1
        for: 1d
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has been paused for a day."
          advice: A pause outlasts a restart. `eqd resume` ends it.

      # A first balancing leaves this average in two days. A restart or an outage only dents it.
      # A strategy that counts charge feeds sound cells for days, so EqdCellLeaks serves there.
      - alert: EqdCellKeepsNeedingCharge
        expr: |
          avg_over_time(eqd_cell_daily_net_charge_coulombs[1d])
          > ignoring (cell) group_left 0.01 * last_over_time(eqd_capacity_coulombs[1d])
          unless ignoring (cell) max_over_time(eqd_counting[1d]) == 1
        for: 3d
        labels: {severity: warning}
        annotations:
          summary: "Cell {{ $labels.cell }} of {{ $labels.instance }} takes over 1 % of its capacity a day."
          advice: Unless a large pack is still on its first balancing, the cell leaks. Take it out and test it.

      - alert: EqdRelayWorn
        expr: |
          eqd_relay_transitions_total
          > ignoring (relay) group_left 0.8 * eqd_relay_rated_operations
        labels: {severity: warning}
        annotations:
          summary: "Relay {{ $labels.relay }} of {{ $labels.instance }} is past 80 % of its rated life."
          advice: Replace it. A larger V_tol or `rest_s` slows the wear.

      - alert: EqdLoopOverruns
        expr: rate(eqd_loop_overruns_total[5m]) > 0.5
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The control loop of {{ $labels.instance }} keeps missing its deadlines."
          advice: Look for what loads the Pi, and for swapping, heat or a weak power supply.

      - alert: EqdStateNotSaved
        expr: eqd_state_saved == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot store its state, and would forget a latched fault."
          advice: Check whether the SD card is full, read-only or failing.

      - alert: EqdReloadRefused
        expr: eqd_config_last_reload_successful == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} refused its new config, and runs on the old one."
          advice: Run `eqd check` now, since eqd will not start again with a bad config.
