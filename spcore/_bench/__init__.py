"""The benchmark's machinery, from benchopt's jobs to the rows of the result table.

`loading` makes the plugins, and `dispatch` sends each job to a `worker`, which runs their code in
`isolation`. There `objective` prepares a `setting` for each instance, with its `optimum`, and
`supervision` hands the solver a `task`. The `meter` counts and times the task's calls, the
`referee` works out what they prove, and `rows` writes the result. Only `adapter` uses benchopt's
private names.
"""
