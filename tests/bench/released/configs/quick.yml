# benchopt run . --config configs/quick.yml
objective:
  - Nonsmooth[n_iter=50]
dataset:
  - Diabetes
  - Classic[function=maxquad]
  - Adversary[family=subgradient]
solver: [KLM, Subgradient, GuardedBundle, SPPPA, OPPA]
