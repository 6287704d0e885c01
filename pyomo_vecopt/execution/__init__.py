"""How the solves of a front are run: tasks, workers and checkpoints."""
