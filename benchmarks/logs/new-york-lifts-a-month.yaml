# Unscheduled outages of the New York subway's lifts. From the MTA.
failures: lifts/monthly_availability.csv
start: 2021-01-01
end: 2025-06-01
backtest_from: 2023-08-01
horizon_minutes: 43830
columns: {asset: Equipment Code, time: Month, count: Unscheduled Outages}
