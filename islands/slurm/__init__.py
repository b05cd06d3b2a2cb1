"""A command as a Slurm job: `script` submits it, `job` is its batch step, and `node` its tasks."""
