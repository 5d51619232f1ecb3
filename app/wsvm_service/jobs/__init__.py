"""The worker: it takes tasks from the DBOS queues, and computes them in processes that can be killed."""
