# A job's runs share a workflow id, and one may follow another at once.
history.workflowIdReuseMinimalInterval:
  - value: 0s
# Priority orders the tasks within one partition of a queue, and one is enough for Atlas's rate of tasks.
matching.numTaskqueueReadPartitions:
  - value: 1
matching.numTaskqueueWritePartitions:
  - value: 1
