# To repeat this run: raillcc run -f parameters.yaml -o DIR
format: 1
notebook: renewal_plan
budget_per_year: 1000000.0
plan_years: 10
frailty_reset: 0.5
climate_uplift: 0.0
failures: ../../../../downloads/kitchener/Water_Main_Breaks.csv
assets: ../../../../downloads/kitchener/Water_Mains.csv
size: Shape__Length
covariates:
- ln Shape__Length
- ln PIPE_SIZE
- MATERIAL
categories: []
renewed_as:
  MATERIAL: PVC
start: '1997-01-01'
end: '2023-01-01'
gaps: []
merge_minutes: null
survivors_only: true
currency: CAD
renewal_cost: 1000.0
renewal_fixed_cost: 10000.0
repair_cost: 15000.0
delay_cost: 35000.0
delay_scale: null
discount_rate: 0.04
backtest_from: '2015-01-01'
backtest_share: 0.05
other_uplifts:
- -0.1
- 0.1
cost_range:
- 0.7
- 1.3
renewal_cost_range:
- 0.8
- 1.3
draws: 400
seed: 1
asset_word: main
labels:
- MAP_LABEL
credit: public data (City of Kitchener)
columns:
  failures:
    asset: ASSETID
    time: INCIDENT_DATE
  assets:
    asset: WATMAINID
    installed: INSTALLATION_DATE
where:
  failures:
    BREAK_TYPE: MAIN
sheet: null
encoding: null
decimal: null
date_order: null
time_unit: null
timezone: null
bad_rows: refuse
duplicates: keep
