"""What the scripts run that is not part of eqd: studies, benchmarks, drawings and tests."""
