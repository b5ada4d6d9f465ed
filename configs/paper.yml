# KLM against the subgradient method, and SPPPA against OPPA: on the authors' own problems, and as
# the budget, the radius, L and the memory vary. `make paper` runs it and draws its figure.
output: paper
timeout: 600
objective:
  - Nonsmooth[n_iter=[5,10,20,40,80,200,500]]
  - Nonsmooth[n_iter=80,radius_factor=[3,10,30]]
dataset:
  - GrimmerWang[problem=[staircase,least_squares,inexact_lasso]]
  - Diabetes[loss=lad]
  - BreastCancer[loss=hinge]
  - Constrained[problem=set_cover]
  - Adversary[family=[subgradient,prox],share=[0,0.25]]
solver:
  - KLM[memory=[None,3,10,20]]
  - Subgradient
  - SPPPA[L_scale=[1,10,100,1000]]
  - SPPPA[memory=[3,10,20]]
  - OPPA[L_scale=[1,10,100,1000]]
