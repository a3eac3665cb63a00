"""Worker processes, a pool of them and the job queue. Nothing here knows about regression."""
