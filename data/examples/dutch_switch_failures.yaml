# Switch failures from Rijden de Treinen's open log of Dutch train disruptions, as published.
# Put disruptions-2017.csv to disruptions-2023.csv beside this file, or give their place:
#   raillcc run -f dutch_switch_failures.yaml -p failures 'downloads/disruptions-*.csv' -o out
notebook: nowcasting
failures: disruptions-*.csv
start: 2017-01-01
end: 2023-12-21  # the 2023 file stops during this day
columns:
  failures:
    asset: {column: rdt_lines, before: ","}  # the first of the lines affected
    time: start_time
    repair_minutes: duration_minutes
    cause: statistical_cause_en
where:
  failures:
    statistical_cause_en: [points failure, defective point]
