# To repeat this run: raillcc run -f parameters.yaml -o DIR
format: 1
notebook: nowcasting
horizon_minutes: 525960.0
leave_out: []
routes: {}
failures: ../../../../downloads/kitchener/Water_Main_Breaks.csv
assets: ../../../../downloads/kitchener/Water_Mains.csv
weather: null
covariates:
- ln Shape__Length
- ln PIPE_SIZE
- MATERIAL
categories: []
start: '1997-01-01'
end: '2023-01-01'
gaps: []
merge_minutes: null
survivors_only: true
backtest_from: '2015-01-01'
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
