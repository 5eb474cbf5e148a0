"""``coursekit grade``: a class's notebooks in, a gradebook and feedback out.

`intake` reads the files, `students` says whose they are, and `submission` reads each notebook.
`program` turns it into statements, which `runner` has a `worker` run in a supervised `process`.
The worker only returns values: they are marked here. `run` joins these and writes the results.
"""
