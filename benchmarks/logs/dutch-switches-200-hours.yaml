# Switch failures on Dutch lines. From Rijden de Treinen.
failures: netherlands/raw/disruptions-*.csv
start: 2017-01-01
end: 2023-12-21
backtest_from: 2021-01-01
horizon_minutes: 12000
columns:
  failures:
    asset: {column: rdt_lines, before: ","}
    time: start_time
where:
  failures: {statistical_cause_en: [points failure, defective point]}
