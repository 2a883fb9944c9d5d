title: The New York subway's lifts
introduction: >
  These are the outages of 391 lifts in the New York subway, counted by month from January 2021 to
  May 2025. We take an unscheduled outage for a failure, and a scheduled one for preventive work.
  It is the one public log that we found with years of both kinds. The lifts can be ranked by risk,
  but the log cannot say what the work does, and that is this case's lesson.
in_brief: An unscheduled outage counts as a failure, and a scheduled one as a preventive job.

sources:
  - what: Monthly availability of lifts, data set rc78-7x78
    publisher: Metropolitan Transportation Authority
    page: https://data.ny.gov
    terms: not seen by us
    files:
      - name: monthly_availability.csv
        sha256: cec0fb9592ed167fcf06ffc96bae52da662a6c5f1e60e8087085ec00cee131c2

parameters:
  credit: public data (MTA)
  start: 2021-01-01
  end: 2025-06-01
  asset_word: lift
  labels: [Station Name]
  where: {Equipment Type: Elevator}
  columns:
    asset: Equipment Code
    time: Month
    count: {preventive: Scheduled Outages, corrective: Unscheduled Outages}

notebooks:
  nowcasting:
    title: Forecasting outages of lifts
    question: Which subway lift is most likely to break down next month?
    figure: totals
    parameters:
      failures: monthly_availability.csv
      horizon_minutes: 43830
      backtest_from: 2023-08-01
      trains_per_hour: 0
    omit:
      - The paper's question
      - The paper's results, recomputed
      - From minutes to months
      - Which route?
      - What fails, and how long it takes to mend
      - Downtime, delay and where to send the crew
      - How sure is the delay?
      - Exercises
      - A check on a known truth
      - The ledger of claims
  crossing_maintenance:
    title: Preventive work on lifts
    question: Does scheduled work on the subway's lifts prevent breakdowns?
    figure: effect
    # We have no prices for lifts, so this gives no amounts.
    parameters: {maintenance: monthly_availability.csv, currency: USD}
    omit:
      - "Step 1: why crossings need care"
      - The published models
      - "Step 3: the cost of a mix"
      - Compare each crossing with itself
      - Costs and lives
      - Beyond the paper
      - Exercises
      - Appendix
