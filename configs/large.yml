# benchopt run . --config configs/large.yml -j 2
# Problems of real size. The standard instances are downloaded, and skipped if that fails.
output: large
timeout: 20
objective:
  - Nonsmooth[n_iter=300]
dataset:
  - Standard[name=[scpa1,pcb442,pr1002,mcp250-1,maxG11]]
  - Constrained[problem=set_cover,n=1000]
  - TwoStage[shortage=[60,None]]
  - Multicommodity
  - Simulated[loss=lasso,n_samples=2000,n_features=10000]
  - Signal[problem=tv_image,n=256]
  - Signal[problem=low_rank,n=200]
solver:
  # Subgradient oracle
  - GuardedBundle
  - KLM
  - ProximalBundle
  - Subgradient
  - Volume
  - L-BFGS-B
  - nsopy[method=TA]
  # All the terms of a sum in one call
  - GuardedBundle[terms=True]
  - MultiCut[terms=True]
  # Prox oracle
  - SPPPA
  - OPPA
  # They see the problem's structure
  - Auto
  - PrimalDual
  - ProximalGradient
  - HiGHS
  - celer
