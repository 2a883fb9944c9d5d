# To repeat this run: raillcc run -f parameters.yaml -o DIR
format: 1
notebook: nowcasting
horizon_minutes: 1440.0
leave_out: []
routes: {}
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
covariates: []
categories: []
start: '2017-01-01'
end: '2023-12-21'
gaps: []
merge_minutes: 60.0
survivors_only: false
backtest_from: '2021-01-01'
cold_below: 5.0
heat_above: 18.0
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
