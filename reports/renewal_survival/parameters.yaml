# To repeat this run: raillcc run -f parameters.yaml -o DIR
format: 1
notebook: renewal_survival
discount_rate: 0.04
renewal_cost_per_km: 2600000.0
traffic_growth: 0.0
delayed_entry: true
segments: null
covariates: null
categories: []
start: null
end: null
later_lives: true
currency: SEK
life_measure: null
candidate_charges:
- 0.0
- 0.002
- 0.0052
current_charge: 0.0036
forecast_years: 30
backtest_from: null
due_years: 5
cost_range:
- 0.8
- 1.3
rate_range:
- 0.5
- 1.5
draws: 1024
seed: 1
asset_word: null
labels: []
credit: null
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
