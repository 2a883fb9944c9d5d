title: Denmark's wind turbines, standing in for track
introduction: >
  **These are wind turbines, not railway assets.** We found no public register of track with dates.
  This one has every Danish turbine up to March 2022, with the day on which it was connected and any
  day on which it was retired. Their lives can be estimated. But retirements have come in waves that
  age does not explain, so they support no budget, and that is this case's lesson.
in_brief: The register has every Danish wind turbine up to March 2022.

sources:
  - what: Register of wind turbines, as of 15 March 2022
    publisher: Danish Energy Agency
    page: https://ens.dk
    terms: not seen by us
    files:
      - name: anlaeg.xlsx
        sha256: ad9b9b09b2b7fff0b632f66431bdb61cf6ca0f549d8a15e6d12a31b62dd4a28d

parameters:
  credit: public data (Danish Energy Agency)
  segments: anlaeg.xlsx
  sheet: "*"
  end: 2022-03-15
  asset_word: turbine
  labels: [Fabrikat]
  covariates: [Kapacitet (kW)]
  columns:
    asset: Møllenummer (GSRN)
    installed: Dato for oprindelig nettilslutning
    removed: Dato for afmeldning

notebooks:
  renewal_survival:
    title: The lives of wind turbines
    question: How many of Denmark's wind turbines will be retired in the next ten years?
    figure: past
    # We have no price for a turbine, so this gives no amounts.
    parameters: {forecast_years: 10, backtest_from: 2012-01-01, currency: DKK}
    omit:
      - Rail life
      - From life to a price
      - "Further: is it the right model?"
      - What to charge
      - The forecast
      - Exercises
      - A check on a known truth
      - The ledger of claims
