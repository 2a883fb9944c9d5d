# Breaks in water mains. From the City of Kitchener.
failures: kitchener/Water_Main_Breaks.csv
assets: kitchener/Water_Mains.csv
start: 1997-01-01
end: 2023-01-01
backtest_from: 2015-01-01
horizon_minutes: 525960
survivors_only: true
covariates: [ln Shape__Length, ln PIPE_SIZE, MATERIAL]
columns:
  failures: {asset: ASSETID, time: INCIDENT_DATE}
  assets: {asset: WATMAINID}
where:
  failures: {BREAK_TYPE: MAIN}
