# raillcc sweep rams_lcca --grid data/examples/grid.yaml -o sweep
format: 1
parameters:  # the same in every run
  carbon_valuation: price
grid:  # every combination
  traffic_mgt: [6, 10, 20]
  interest_rate: [0.04, 0.07]
