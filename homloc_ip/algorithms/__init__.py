"""The methods: each offers cycles and proves bounds to a run."""
