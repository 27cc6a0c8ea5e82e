"""Running jobs: solver processes, the runner that minds them, queues and callbacks."""
