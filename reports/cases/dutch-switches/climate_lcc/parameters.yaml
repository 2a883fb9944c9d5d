# To repeat this run: raillcc run -f parameters.yaml -o DIR
format: 1
notebook: climate_lcc
discount_rate: 0.04
horizon_years: 19
warming_degrees:
- 1.0
labour_cost_per_hour: 850.0
failures:
- ../../../../downloads/netherlands/raw/disruptions-2017.csv
- ../../../../downloads/netherlands/raw/disruptions-2018.csv
- ../../../../downloads/netherlands/raw/disruptions-2019.csv
- ../../../../downloads/netherlands/raw/disruptions-2020.csv
- ../../../../downloads/netherlands/raw/disruptions-2021.csv
- ../../../../downloads/netherlands/raw/disruptions-2022.csv
- ../../../../downloads/netherlands/raw/disruptions-2023.csv
assets: null
weather: ../../../../downloads/netherlands/etmgeg_348.txt
projections: null
start: '2017-01-01'
end: '2023-12-21'
gaps: []
merge_minutes: 60.0
currency: EUR
crew: 2.0
equipment_cost_per_hour: 1000.0
snow_equipment_cost_per_hour: 4000.0
parts_cost: 0.0
snow_words:
- snow
- snö
- sneeuw
max_repair_minutes: 480.0
drop_long_repairs: false
assumed_repair_minutes: 60.0
climatic_causes: []
keywords: null
backtest_from: null
trend_level: 0.05
homogeneous_group: false
weather_window_hours: 24
cold_below: 5.0
heat_above: 18.0
freeze_thaw: false
temperature_response: auto
humidity_change: 0.0
precipitation_change: 0.0
adaptation_investment: 2000000.0
adaptation_running_cost: 100000.0
adaptation_cut: 0.25
adaptation_actions: []
cost_range:
- 0.8
- 1.3
cut_range:
- 0.5
- 1.3
draws: 2048
seed: 1
asset_word: line
labels: []
credit: public data (Rijden de Treinen, KNMI)
columns:
  failures:
    asset:
      column: rdt_lines
      before: ','
    time: start_time
    repair_minutes: duration_minutes
where:
  failures:
    statistical_cause_en:
    - points failure
    - defective point
sheet: null
encoding: null
decimal: null
date_order: null
time_unit: null
timezone: null
bad_rows: refuse
duplicates: keep
