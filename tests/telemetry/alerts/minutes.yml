rule_files: [../../../config/prometheus/eqd.rules.yml]
evaluation_interval: 1m
tests:
  - name: a daemon that stays down, but not a restart or another job
    interval: 1m
    input_series:
      - {series: 'up{job="eqd",instance="dead"}', values: 1 0x9}
      - {series: 'up{job="eqd",instance="restarted"}', values: 1 1 1 1 0 1x5}
      - {series: 'up{job="node",instance="other"}', values: 0x10}
    alert_rule_test:
      - alertname: EqdDown
        eval_time: 4m
        exp_alerts:
          - exp_labels: {job: eqd, instance: dead, severity: critical}
            exp_annotations:
              summary: dead does not answer, so it may not be balancing.
              advice: Check the Pi and its network, then `systemctl status eqd`.

  - name: each fault raises one alert, and a brief harmless one none
    interval: 1m
    input_series:
      - {series: 'eqd_fault_active{fault="bad_tap"}', values: 1x20}
      - {series: 'eqd_fault_latched{fault="bad_tap"}', values: 1x20}
      - {series: 'eqd_fault_active{fault="over_voltage"}', values: 1x20}
      - {series: 'eqd_fault_latched{fault="over_voltage"}', values: 0x20}
      - {series: 'eqd_fault_active{fault="i2c_error"}', values: 1x20}
      - {series: 'eqd_fault_latched{fault="i2c_error"}', values: 0x20}
      - {series: 'eqd_fault_active{fault="loop_stalled"}', values: 0x13 1x6}
      - {series: 'eqd_fault_active{fault="under_voltage"}', values: 0x20}
    promql_expr_test:
      - expr: count by (alertname, fault) (ALERTS{alertstate="firing"})
        eval_time: 15m
        exp_samples:
          - {labels: '{alertname="EqdFaultLatched",fault="bad_tap"}', value: 1}
          - {labels: '{alertname="EqdCellOutOfLimits",fault="over_voltage"}', value: 1}
          - {labels: '{alertname="EqdFaultPersists",fault="i2c_error"}', value: 1}

  - name: a sick daemon beside a well one
    interval: 1m
    input_series:
      - {series: 'eqd_reading_age_seconds{instance="sick"}', values: 0+60x30}
      - {series: 'eqd_reading_age_seconds{instance="well"}', values: 2.1x30}
      - {series: 'eqd_reading_age_seconds{instance="slow"}', values: 55x30}
      - {series: 'eqd_stale_after_seconds{instance="slow"}', values: 183x30}
      - {series: 'eqd_stale_after_seconds{instance="sick"}', values: 183x30}
      - {series: 'eqd_loop_overruns_total{instance="sick"}', values: 0+120x30}
      - {series: 'eqd_loop_overruns_total{instance="well"}', values: 0+1x22 5000+1x7}
      - {series: 'eqd_relay_transitions_total{instance="sick",relay="S3"}', values: 8100000x30}
      - {series: 'eqd_relay_transitions_total{instance="sick",relay="S4"}', values: 7900000x30}
      - {series: 'eqd_relay_transitions_total{instance="well",relay="S3"}', values: 8100000x30}
      - {series: 'eqd_relay_rated_operations{instance="sick"}', values: 10000000x30}
      - {series: 'eqd_relay_rated_operations{instance="well"}', values: 30000000x30}
      - {series: 'eqd_state_saved{instance="sick"}', values: 0x30}
      - {series: 'eqd_state_saved{instance="well"}', values: 1x30}
      - {series: 'eqd_config_last_reload_successful{instance="sick"}', values: 0x30}
      - {series: 'eqd_config_last_reload_successful{instance="well"}', values: 1x22 0x7}
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 25m
        exp_samples:
          - {labels: '{alertname="EqdReadingsStale",instance="sick"}', value: 1}
          - {labels: '{alertname="EqdLoopOverruns",instance="sick"}', value: 1}
          - {labels: '{alertname="EqdRelayWorn",instance="sick"}', value: 1}
          - {labels: '{alertname="EqdStateNotSaved",instance="sick"}', value: 1}
          - {labels: '{alertname="EqdReloadRefused",instance="sick"}', value: 1}

  - name: a loan that a pause or a stop strands, unless the charger heeds the highest cell
    interval: 1m
    input_series:
      - {series: 'eqd_loan_stranded{instance="paused"}', values: 1x20}
      - {series: 'eqd_charger_heeds_highest_cell{instance="paused"}', values: 0x20}
      - {series: 'eqd_loan_stranded{instance="heeded"}', values: 1x20}
      - {series: 'eqd_charger_heeds_highest_cell{instance="heeded"}', values: 1x20}
      - {series: 'up{instance="stopped"}', values: 1 1 0x18}
      - {series: 'eqd_cell_loan_coulombs{instance="stopped",cell="2"}', values: 3600 3600 stale}
      - {series: 'eqd_capacity_coulombs{instance="stopped"}', values: 360000 360000 stale}
      - {series: 'up{instance="even"}', values: 1 1 0x18}
      - {series: 'eqd_cell_loan_coulombs{instance="even",cell="2"}', values: 3600 100 stale}
      - {series: 'eqd_capacity_coulombs{instance="even"}', values: 360000 360000 stale}
      - {series: 'up{instance="lending"}', values: 1x20}
      - {series: 'eqd_cell_loan_coulombs{instance="lending",cell="2"}', values: 3600x20}
      - {series: 'eqd_capacity_coulombs{instance="lending"}', values: 360000x20}
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="EqdLoanStranded",alertstate="firing"})
        eval_time: 15m
        exp_samples:
          - {labels: '{instance="paused"}', value: 1}
          - {labels: '{instance="stopped"}', value: 1}

  - name: a contradiction that lasts
    interval: 1m
    input_series:
      - {series: 'eqd_contradicted{what="pack_current"}', values: 1x40}
      - {series: 'eqd_contradicted{what="chemistry"}', values: 0x40}
    promql_expr_test:
      - expr: count by (what) (ALERTS{alertname="EqdConfigContradicted",alertstate="firing"})
        eval_time: 35m
        exp_samples:
          - {labels: '{what="pack_current"}', value: 1}

  - name: sick cells, across a restart, but not a moment's doubt
    interval: 1m
    input_series:
      - {series: 'eqd_cell_suspect{cell="3",cause="leak"}', values: 1x20 stale _x3 0 1x14}
      - {series: 'eqd_cell_suspect{cell="4",cause="leak"}', values: 1x5 0x34}
      - {series: 'eqd_cell_suspect{cell="5",cause="high_resistance"}', values: 1x40}
      - {series: 'eqd_cell_suspect{cell="6",cause="open_wire"}', values: 1x40}
      - {series: 'eqd_cell_suspect{cell="7",cause="high_charge"}', values: 1x40}
    promql_expr_test:
      - expr: count by (alertname, cell) (max_over_time(ALERTS{alertstate="firing"}[1h]))
        eval_time: 35m
        exp_samples:
          - {labels: '{alertname="EqdCellLeaks",cell="3"}', value: 1}
          - {labels: '{alertname="EqdBadConnection",cell="5"}', value: 1}
          - {labels: '{alertname="EqdBadConnection",cell="6"}', value: 1}
