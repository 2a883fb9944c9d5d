# To repeat this run: raillcc run -f parameters.yaml -o DIR
format: 1
notebook: crossing_maintenance
renewal_cost: 319922.0
activity_cost: 45352.0
discount_rate: 0.04
preventive_factor: 1.0
maintenance: ../../../../downloads/lifts/monthly_availability.csv
assets: null
traffic: null
covariates: null
categories: []
asset_type: null
start: '2021-01-01'
end: '2025-06-01'
gaps: []
merge_minutes: null
life_years: 11
longest_life_years: 60
extrapolate_preventive: false
traffic_mgt: null
adopted_preventive:
- 0
- 1
- 0
- 1
- 0
adopted_corrective:
- 0
- 0
- 0
- 0
- 0
currency: USD
inspection_cost: 7067.0
trains: null
preventive_paths: 1.0
corrective_hours: 1.25
delay_share: 0.34
delayed_trains: 6.0
delay_hours: 1.917
bearing_area_m2: 0.479
train_speed_kmh: 80.0
visit_activities: 2.0
cost_range:
- 0.8
- 1.3
closure_range:
- 0.4
- 1.6
draws: 2048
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
