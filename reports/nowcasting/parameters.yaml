# To repeat this run: raillcc run -f parameters.yaml -o DIR
format: 1
notebook: nowcasting
failures: null
assets: null
start: null
end: null
horizon_minutes: 12000.0
backtest_from: null
routes: {}
trains_per_hour: 4.0
longest_wait_minutes: 60.0
assumed_repair_minutes: 60.0
traffic_range:
- 0.75
- 1.25
wait_range:
- 0.5
- 2.0
draws: 4096
seed: 1
columns: {}
where: {}
sheet: null
encoding: null
decimal: null
date_order: null
time_unit: null
timezone: null
bad_rows: refuse
duplicates: keep
