# To repeat this run: raillcc run -f parameters.yaml -o DIR
format: 1
notebook: rams_lcca
traffic_mgt: 10.0
carbon_valuation: balancing
carbon_price: 205.0
interest_rate: 0.05
speed_kmh: 200.0
inflation_rate: 0.02
horizon_years: 120
residual_value: false
safety_reading: printed
minimum_ori: 0.7
currency: EUR
inventory: null
assumptions: null
curve_points: null
sourced_inputs: true
cost_range:
- 0.8
- 1.3
upkeep_range:
- 0.6
- 1.5
life_range:
- 0.8
- 1.2
rate_range:
- 0.75
- 1.25
draws: 4096
seed: 1
credit: null
columns: {}
where: {}
sheet: null
encoding: null
decimal: null
bad_rows: refuse
duplicates: keep
