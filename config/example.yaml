# The example study. Only `data` is required; docs/config.md lists every key.

# Paths are relative to this file. Each series keeps its own time grid.
data:
  - ../data/nile.csv
  - ../data/sunspots.csv
  - ../data/co2.csv
  - ../data/us_macro.csv
  - ../data/us_households.csv
  - ../data/oil.csv
  - ../data/oil_return.csv

report:
  title: Long memory in rivers, climate, the sun and the economy
  max_sections: 11

# Units for the figures, and settings that apply to one series only.
series:
  nile: {unit: 10⁸ m³}
  sunspots: {unit: sunspot number}
  co2: {unit: ppm}
  oil_return: {unit: "%"}
  inflation: {unit: "% a year"}
  tbill_rate: {unit: "%"}
  gdp:
    unit: billions of 2005 dollars
    precheck: {transform: log}
  consumption:
    unit: billions of 2005 dollars
    precheck: {transform: log}
  income:
    unit: billions of 2005 dollars
    precheck: {transform: log}
  brent:
    unit: dollars a barrel
    precheck: {transform: log}
  wti:
    unit: dollars a barrel
    precheck: {transform: log}

# Each pair is [y, x]: is y − βx less persistent than x?
pairs:
  - [tbill_rate, inflation]
  - [brent, wti]
