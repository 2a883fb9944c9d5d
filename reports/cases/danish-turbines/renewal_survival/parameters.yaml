# To repeat this run: raillcc run -f parameters.yaml -o DIR
format: 1
notebook: renewal_survival
discount_rate: 0.04
renewal_cost_per_km: 2600000.0
traffic_growth: 0.0
delayed_entry: true
segments: ../../../../downloads/turbines/anlaeg.xlsx
covariates:
- Kapacitet (kW)
categories: []
start: null
end: '2022-03-15'
later_lives: true
currency: DKK
life_measure: null
candidate_charges:
- 0.0
- 0.002
- 0.0052
current_charge: 0.0036
forecast_years: 10
backtest_from: '2012-01-01'
due_years: 5
cost_range:
- 0.8
- 1.3
rate_range:
- 0.5
- 1.5
draws: 1024
seed: 1
asset_word: turbine
labels:
- Fabrikat
credit: public data (Danish Energy Agency)
columns:
  asset: Møllenummer (GSRN)
  installed: Dato for oprindelig nettilslutning
  removed: Dato for afmeldning
where: {}
sheet: '*'
encoding: null
decimal: null
date_order: null
time_unit: null
timezone: null
bad_rows: refuse
duplicates: keep
