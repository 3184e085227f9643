"""What any work needs of the machine: progress, threads, compiled kernels, workers and files."""
