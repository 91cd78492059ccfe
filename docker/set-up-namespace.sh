#!/bin/sh
# Creates the namespace `default` unless it is there. The server's port opens a little before it answers.
for _ in $(seq 30); do
  temporal operator namespace describe --namespace default && exit 0
  temporal operator namespace create --namespace default --retention 14d
  sleep 2
done
exit 1
