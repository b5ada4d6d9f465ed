# benchopt run . --parallel-config configs/dask.yml
# A cluster on this machine. For a running one, replace the lines below `backend`
# with `dask_address: tcp://HOST:PORT`.
backend: dask
dask_n_workers: 2
dask_threads_per_worker: 1
dask_host: 127.0.0.1
dask_dashboard_address: null
