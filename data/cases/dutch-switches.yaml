title: Seven years of Dutch switch failures
introduction: >
  These are the switch failures that disrupted passenger trains in the Netherlands from 2017 to
  2023, with the weather at one inland station, Cabauw. The log names the line and not the switch,
  so an “asset” here is a whole line, of unknown age. A “repair time” is how long the notice of
  disruption stood. Notices on one line that follow within an hour are one failure.
in_brief: The log names whole lines, and not single switches.

sources:
  - what: Train disruptions
    publisher: Rijden de Treinen
    page: https://www.rijdendetreinen.nl/en/open-data
    terms: CC BY 4.0, according to others who use them
    files:
      - name: disruptions-2017.csv
        url: https://opendata.rijdendetreinen.nl/public/disruptions/disruptions-2017.csv
        sha256: f91d2c828e16dae937d8c74cef89fda5ab4b87b5f21c4096eddf60b39c09d527
      - name: disruptions-2018.csv
        url: https://opendata.rijdendetreinen.nl/public/disruptions/disruptions-2018.csv
        sha256: c5d091d712debb5c6e2471a83278d6db770f8a501bc078582c45defad2db0d10
      - name: disruptions-2019.csv
        url: https://opendata.rijdendetreinen.nl/public/disruptions/disruptions-2019.csv
        sha256: 1174c6313dc3dd09de74a082101031ac2fa6634a65c7b5355abcc49167405fb3
      - name: disruptions-2020.csv
        url: https://opendata.rijdendetreinen.nl/public/disruptions/disruptions-2020.csv
        sha256: 1552410d92998812fcc2494d865f1aeba1da3bbe80876bcb51dba835f06874b7
      - name: disruptions-2021.csv
        url: https://opendata.rijdendetreinen.nl/public/disruptions/disruptions-2021.csv
        sha256: 1dabdaa0156c8e9446f7c919795c551adac0481602a769b0822b130e5d7761a9
      - name: disruptions-2022.csv
        url: https://opendata.rijdendetreinen.nl/public/disruptions/disruptions-2022.csv
        sha256: 27cff990f8451aaf1eeb812c3465aab09311a141343fef2b9fa32e679c2ca067
      - name: disruptions-2023.csv
        url: https://opendata.rijdendetreinen.nl/public/disruptions/disruptions-2023.csv
        sha256: 322dbf1c0ed39715c43a5e66ef474c5b523ffb3efdd5796983a9fad9ae273ea3
  - what: Daily weather
    publisher: KNMI
    page: https://www.knmi.nl/nederland-nu/klimatologie/daggegevens
    terms: CC BY 4.0
    files:
      - name: etmgeg_348.txt
        url: https://cdn.knmi.nl/knmi/map/page/klimatologie/gegevens/daggegevens/etmgeg_348.zip
        sha256: 0db1dc69027dae2b5d1e6ccd51429b2e5c61483ed6109585d8f0dd82b8edf389

parameters:
  credit: public data (Rijden de Treinen, KNMI)
  failures:
    - disruptions-2017.csv
    - disruptions-2018.csv
    - disruptions-2019.csv
    - disruptions-2020.csv
    - disruptions-2021.csv
    - disruptions-2022.csv
    - disruptions-2023.csv
  weather: etmgeg_348.txt
  start: 2017-01-01
  end: 2023-12-21  # our copy of the 2023 file stops during this day
  merge_minutes: 60  # notices are often issued again
  asset_word: line
  columns:
    failures:
      asset: {column: rdt_lines, before: ","}  # the first of the lines affected
      time: start_time
      repair_minutes: duration_minutes
  where:
    failures:
      statistical_cause_en: [points failure, defective point]

notebooks:
  climate_lcc:
    title: Dutch switches and the weather
    question: What would a warmer climate do to switch failures in the Netherlands?
    figure: temperature
    # We have no Dutch prices, so this gives failures for each degree, and no amounts.
    parameters: {currency: EUR, horizon_years: 19, warming_degrees: [1]}
    omit:
      - From failures to money
      - The paper's climate effect
      - The budget
      - Exercises
      - A check on a known truth
      - The ledger of claims
  nowcasting:
    title: Forecasting Dutch switch failures
    question: Which line is most likely to have a switch failure tomorrow?
    figure: calibration
    parameters: {horizon_minutes: 1440, backtest_from: 2021-01-01}
    omit:
      - The paper's question
      - The paper's results, recomputed
      - Which route?
      - A check on a known truth
      - The ledger of claims
      - Exercises
