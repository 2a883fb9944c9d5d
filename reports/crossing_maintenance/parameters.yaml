# To repeat this run: raillcc run -f parameters.yaml -o DIR
format: 1
notebook: crossing_maintenance
preventive_factor: 1.0
life_years: 11
longest_life_years: 60
discount_rate: 0.04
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
currency: SEK
activity_cost: 45352.0
inspection_cost: 7067.0
renewal_cost: 319922.0
trains: null
preventive_paths: 1.0
corrective_hours: 1.25
delay_share: 0.34
delayed_trains: 6.0
delay_hours: 1.917
bearing_area_m2: 0.479
train_speed_kmh: 80.0
visit_activities: 2.0
maintenance: null
assets: null
traffic: null
covariates: null
asset_type: null
start: null
end: null
cost_range:
- 0.8
- 1.3
closure_range:
- 0.4
- 1.6
draws: 2048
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
