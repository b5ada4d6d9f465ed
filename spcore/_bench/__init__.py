"""The benchmark's machinery, from benchopt's jobs to the rows of the result table.

`objective` prepares a `setting` for each instance, with its `optimum`. `dispatch` sends each job to
`supervision`, which hands the solver a `task`. The `meter` counts and times the task's calls, the
`referee` works out what they prove, and `rows` writes the result. Only `adapter` uses benchopt's
private names.
"""
