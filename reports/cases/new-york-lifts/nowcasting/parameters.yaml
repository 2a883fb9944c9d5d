# To repeat this run: raillcc run -f parameters.yaml -o DIR
format: 1
notebook: nowcasting
horizon_minutes: 43830.0
leave_out: []
routes: {}
failures: ../../../../downloads/lifts/monthly_availability.csv
assets: null
weather: null
covariates: []
categories: []
start: '2021-01-01'
end: '2025-06-01'
gaps: []
merge_minutes: null
survivors_only: false
backtest_from: '2023-08-01'
cold_below: 5.0
heat_above: 18.0
trains_per_hour: 0.0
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
asset_word: lift
labels:
- Station Name
credit: public data (MTA)
columns:
  asset: Equipment Code
  time: Month
  count:
    preventive: Scheduled Outages
    corrective: Unscheduled Outages
where:
  Equipment Type: Elevator
sheet: null
encoding: null
decimal: null
date_order: null
time_unit: null
timezone: null
bad_rows: refuse
duplicates: keep
