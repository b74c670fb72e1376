"""The worker: it takes tasks from DBOS and runs each in a process that it can kill."""
