"""Methods. Each takes a Task, reports its steps as it goes, and returns a Result."""
