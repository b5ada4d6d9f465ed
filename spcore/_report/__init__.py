"""Plots, tables and pages, made from result tables alone.

`reading` and `assembly` turn tables into `results.Results`, cut to an author's `selection`. The
modules `curves`, `profiles`, `sweeps`, `leaderboard`, `digits`, `pairwise` and `tables` turn those
into charts and tables, which `benchopt_plots`, `page` and `export` only render.
"""
