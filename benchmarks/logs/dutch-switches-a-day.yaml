# Switch failures on Dutch lines. From Rijden de Treinen, with the weather of KNMI.
failures: netherlands/raw/disruptions-*.csv
weather: netherlands/etmgeg_348.txt
start: 2017-01-01
end: 2023-12-21
backtest_from: 2021-01-01
horizon_minutes: 1440
columns:
  failures:
    asset: {column: rdt_lines, before: ","}
    time: start_time
where:
  failures: {statistical_cause_en: [points failure, defective point]}
