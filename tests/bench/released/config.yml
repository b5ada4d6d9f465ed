# The plots in benchopt's page, which opens on the first. docs/report.md explains them.
plots:
  - gap_by_calls
  - gap_by_time
  - bounds
  - game_value
  - performance_profile
  - data_profile
  - leaderboard
