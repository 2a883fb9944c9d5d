title: Kitchener's water mains, standing in for switches
introduction: >
  **These are water mains, not railway assets.** We found no public log of single switches. The
  mains of Kitchener, Canada, pose the same problem: some 15,900 single assets with dates of
  installation, which are repaired when they break, and most of which never do. A “failure” is a
  break from 1997 to 2022. The register holds only the pipes that survive today, so the breaks of
  those that were replaced, over a quarter of all, are left out.
in_brief: >
  The register holds only today's mains, so the breaks of those that were replaced, over a quarter
  of all, are left out.

sources:
  - what: Water mains and their breaks, as of 2023
    publisher: City of Kitchener
    page: https://open-kitchenergis.opendata.arcgis.com
    terms: the city's open data licence, whose text we have not seen
    files:
      - name: Water_Main_Breaks.csv
        sha256: ec7d89005bde817e983edeb944e00246a6c1479186aaf6a298e59790bbc5405e
        layouts:
          - header: [Related Asset ID, Incident date, Type of Asset Broken]  # the later exports
            parameters:
              date_order: mdy
              columns:
                failures: {asset: Related Asset ID, time: Incident date}
                assets: {asset: WATMAINID, installed: INSTALLATION_DATE}
              where:
                failures: {Type of Asset Broken: MAIN}
      - name: Water_Mains.csv
        sha256: fa86cc9c4d1c253194d66b1441b3e67f375ed3c3b8417410ae845e7de27bae58

parameters:
  credit: public data (City of Kitchener)
  failures: Water_Main_Breaks.csv
  assets: Water_Mains.csv
  start: 1997-01-01
  end: 2023-01-01
  backtest_from: 2015-01-01
  survivors_only: true
  asset_word: main
  labels: [MAP_LABEL]  # its length, size and material. Our copy has no streets
  # Not CONDITION_SCORE, which was set after the breaks and would leak into the backtest.
  covariates: [ln Shape__Length, ln PIPE_SIZE, MATERIAL]
  columns:
    failures: {asset: ASSETID, time: INCIDENT_DATE}
    assets: {asset: WATMAINID, installed: INSTALLATION_DATE}
  where:
    failures: {BREAK_TYPE: MAIN}

notebooks:
  nowcasting:
    title: Forecasting breaks in water mains
    question: Which of Kitchener's water mains is most likely to break in the next year?
    figure: calibration
    parameters: {horizon_minutes: 525960, trains_per_hour: 0}
    omit:
      - The paper's question
      - What fails, and how long it takes to mend
      - The paper's results, recomputed
      - From minutes to months
      - Which route?
      - Downtime, delay and where to send the crew
      - How sure is the delay?
      - A check on a known truth
      - The ledger of claims
      - Exercises
  renewal_plan:
    title: A renewal plan for water mains
    question: Which of Kitchener's water mains should be renewed next year, at prices that we assume?
    figure: past_plans
    parameters:
      size: Shape__Length
      renewed_as: {MATERIAL: PVC}  # the commonest in the register
      # Round numbers of ours. None is the city's.
      currency: CAD
      budget_per_year: 1000000
      renewal_cost: 1000  # a metre
      renewal_fixed_cost: 10000
      repair_cost: 15000
      delay_cost: 35000  # here the lost supply, and the closed street
      other_uplifts: [-0.1, 0.1]
    omit: [Exercises, A check with a standard solver]
