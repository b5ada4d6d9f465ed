# benchopt run . --config configs/full.yml -j 2
output: full
timeout: 600
objective:
  - Nonsmooth[radius_factor=[1,10]]
dataset:
  - Simulated
  - Simulated[loss=chebyshev,n_samples=200,n_features=50]
  - Simulated[loss=hinge,n_samples=300,n_features=100]
  - Simulated[loss=lasso,n_samples=100,n_features=300]
  - Simulated[loss=group_lasso,n_samples=100,n_features=200]
  - Diabetes[loss=[lad,quantile,chebyshev,lasso,sqrt_lasso]]
  - Diabetes[standardize=False]
  - BreastCancer[loss=[hinge,svm,logistic,group_lasso]]
  - Signal[problem=[tv_1d,tv_image,low_rank]]
  - Classic[function=[maxquad,goffin,maxl,maxq,mxhilb,l1hilb,chained_lq,chained_cb3]]
  - Classic[function=[chained_lq,maxq],n=300]
  - Lagrangian[problem=[set_cover,gap,assignment,facility_location,held_karp]]
  - Lagrangian[problem=max_cut,n=25]
  - Simulated[n_samples=150,n_features=30,condition=1000]
  - Classic[function=maxquad,condition=1000]
  - Constrained[problem=[portfolio,set_cover,matrix_game,gap,deblurring,monotone_fit]]
  - Adversary[family=[subgradient,prox],share=[0,0.25]]
solver:
  # Subgradient oracle
  - GuardedBundle
  - KLM
  - Subgradient[step=[constant,diminishing]]
  - ProximalBundle
  - LevelBundle
  - Kelley
  - Polyak
  - DoG
  - SSEP
  - RAlgorithm
  - WolfeBFGS
  - BFGS
  - L-BFGS-B
  - Volume
  - MultiCut[terms=False]
  - nsopy
  # OSBDO alone takes half as long as all these, so run it with configs/one_solver.yml.
  # Prox oracle. R x 10 makes the default L ten times smaller, so that the two constant schedules
  # cover 0.1, 1, 10 and 100 times the default of an exact R.
  - SPPPA[L_scale=[1,100]]
  - OPPA[L_scale=[1,100]]
  - AcceleratedProximalPoint
  - ProximalPoint
  - SPPPA[L_scale=100,schedule=geometric]
  - OPPA[L_scale=100,schedule=geometric]
  - RestartedSPPPA
  - OPPA[schedule=restart]
  - ProximalPoint[schedule=restart]
  # They see the problem's structure
  - Auto
  - PrimalDual
  - ADMM
  - FISTA
  - OptISTA
  - ProximalGradient
  - CVXPY
  - HiGHS
  - celer
  - liblinear
