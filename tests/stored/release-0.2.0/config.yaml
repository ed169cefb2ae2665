# Simulated series, kept to prove that later releases open what 0.2.0 stored.
data: data.csv
compact: false
read: {sessions: false, join_files: false}
download: {secrets: [signature]}
series:
  x:
    unit: metres
    model: {order: [1, 0]}
    refine: {start: whittle, trend: [1]}
  y:
    model: {likelihood: truncated}
  seasonal:
    model: {logs: true}
  driven:
    precheck: {shifts: [1606-01]}
    model: {regressors: [x], regressor_lags: [0, 1], seasonal_order: []}
    refine: {bloomfield: 1}
poles: {hidalgo_k: 10, hidalgo_m: 10}
memory: {accounts: true, degree: 1, variant: ALPW2, undersmooth: true, rolling_window: 120}
model: {steps: 4, rolling_origins: 3}
cointegration: {fixed: {phase: one_sided}, assume_cointegration: false, fcvar: true, fcvar_rank: 1,
  fcvar_lags: 0, fcvar_b: d, fcvar_deterministic: level, fcvar_steps: 4}
pairs: [[y, x]]
groups: {both: [y, x]}
